"""One group's latent-income model: its parameters, moments and their derivatives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.groups.moments import Moments
from estimation.inference.uncertain import inverse
from estimation.numerics.arrays import Array, Index


@dataclass(frozen=True)
class Structure:
    """Observed z = nu + Lambda xi + e, where xi has the covariates and then the latent incomes.

    The variables are the outcome, the covariates and the measures. Latent incomes have mean zero
    and the unit of their first measure. Parameters are Lambda's free entries, the intercepts,
    the lower triangle of xi's covariance, and the variances of e. The outcome's intercept is
    not ``comparable`` with other groups' if it has taken in the effect of a dropped covariate.
    """

    outcome: str
    covariates: tuple[str, ...]
    latent: Mapping[str, Sequence[str]]
    comparable: bool = True

    def shares(self, parameter: str) -> bool:
        """Whether this group takes part in holding a parameter equal."""
        return parameter in self.names and (
            self.comparable or parameter != f"intercept_{self.outcome}"
        )

    @cached_property
    def measures(self) -> list[str]:
        return [column for columns in self.latent.values() for column in columns]

    @cached_property
    def variables(self) -> list[str]:
        return [self.outcome, *self.covariates, *self.measures]

    @cached_property
    def causes(self) -> list[str]:
        return [*self.covariates, *self.latent]

    @cached_property
    def proxies(self) -> list[int]:
        """The variable that gives each cause its unit."""
        first = [columns[0] for columns in self.latent.values()]
        return [self.variables.index(name) for name in (*self.covariates, *first)]

    @cached_property
    def _free(self) -> tuple[Index, Index]:
        slopes = [(0, cause) for cause in range(len(self.causes))]
        loadings = [
            (self.variables.index(column), self.causes.index(name))
            for name, columns in self.latent.items()
            for column in columns[1:]
        ]
        rows, columns = np.array(slopes + loadings).T
        return rows, columns

    @cached_property
    def _noisy(self) -> Index:
        return np.r_[0, 1 + len(self.covariates) : len(self.variables)]

    @cached_property
    def triangle(self) -> tuple[Index, Index]:
        return np.tril_indices(len(self.variables))

    @cached_property
    def _pairs(self) -> tuple[Index, Index]:
        return np.tril_indices(len(self.causes))

    @cached_property
    def names(self) -> list[str]:
        causes, variables = self.causes, self.variables
        return [
            *(
                f"loading_{variables[i]}" if i else f"slope_{causes[j]}"
                for i, j in zip(*self._free, strict=True)
            ),
            *(f"intercept_{name}" for name in variables),
            *(
                f"var_{causes[i]}" if i == j else "cov_" + "_".join(self._named_pair(i, j))
                for i, j in zip(*self._pairs, strict=True)
            ),
            *(f"resid_var_{variables[i]}" for i in self._noisy),
        ]

    def _named_pair(self, later: int, earlier: int) -> list[str]:
        """A latent income comes before a covariate."""
        pair = [self.causes[earlier], self.causes[later]]
        return pair[::-1] if earlier < len(self.covariates) <= later else pair

    @cached_property
    def _cuts(self) -> list[slice]:
        sizes = [0, len(self._free[0]), len(self.variables), len(self._pairs[0]), len(self._noisy)]
        ends = np.cumsum(sizes).tolist()
        return [slice(ends[i], ends[i + 1]) for i in range(4)]

    def implied(self, parameters: Array) -> tuple[Array, Array, Array]:
        """The means, the covariance, and the Jacobian of the means and the lower triangle."""
        of_paths, of_levels, of_spread, of_noise = self._cuts
        size, count, known = len(self.variables), len(self.causes), len(self.covariates)
        (rows, columns), (a, b), (i, j) = self._free, self._pairs, self.triangle
        paths, spread = np.zeros((size, count)), np.zeros((count, count))
        paths[self.proxies, np.arange(count)] = 1
        paths[rows, columns] = parameters[of_paths]
        spread[a, b] = spread[b, a] = parameters[of_spread]
        reach, mean = paths @ spread, parameters[of_levels].copy()
        covariance = reach @ paths.T
        covariance[self._noisy, self._noisy] += parameters[of_noise]

        jacobian = np.zeros((size + len(i), len(parameters)))
        jacobian[:size, of_levels] = np.eye(size)
        jacobian[0, :known] = mean[1 : 1 + known]
        jacobian[0, of_levels][1 : 1 + known] = paths[0, :known]
        mean[0] += paths[0, :known] @ mean[1 : 1 + known]
        left, right = i[:, None], j[:, None]
        lower = jacobian[size:]
        lower[:, of_paths] = (left == rows) * reach[right, columns] + (right == rows) * reach[
            left, columns
        ]
        lower[:, of_spread] = (
            paths[left, a] * paths[right, b] + (a != b) * paths[left, b] * paths[right, a]
        )
        lower[:, of_noise] = (left == self._noisy) & (right == self._noisy)
        return mean, covariance, jacobian

    def start(self, moments: Moments) -> Array:
        """Each latent income is taken to be the mean of its rescaled measures."""
        covariance, known = moments.covariance, len(self.covariates)
        sd, mixing = np.sqrt(np.diag(covariance)), np.eye(len(covariance))[self.proxies]
        for cause, columns in enumerate(self.latent.values(), known):
            own = [self.variables.index(column) for column in columns]
            signs = np.where(covariance[own[0], own] < 0, -1, 1)
            mixing[cause, own] = signs * sd[own[0]] / sd[own] / len(own)
        spread, crossed = mixing @ covariance @ mixing.T, covariance @ mixing.T
        paths = crossed / np.diag(spread)
        paths[0] = inverse(spread) @ crossed[0]
        noise = 0.25 * sd**2
        noise[0] = sd[0] ** 2 - paths[0] @ crossed[0]
        return self._packed(moments, paths, spread, noise)

    def instrumented_start(self, moments: Moments) -> Array:
        """Each loading from the other variables as instruments. It is the solution where the
        model is just identified, even one with a negative variance."""
        covariance, known = moments.covariance, len(self.covariates)
        spread = covariance[np.ix_(self.proxies, self.proxies)]
        paths = np.eye(len(covariance))[:, self.proxies]
        scaled = covariance / np.sqrt(np.diag(covariance))
        for cause, columns in enumerate(self.latent.values(), known):
            first, *rest = (self.variables.index(column) for column in columns)
            for measure in rest:
                base, own = np.delete(scaled[[first, measure]], [first, measure], axis=1)
                paths[measure, cause] = own @ base / (base @ base)
            spread[cause, cause] = covariance[first, rest[0]] / paths[rest[0], cause]
        paths[0] = np.linalg.lstsq(np.nan_to_num(spread), covariance[0, self.proxies])[0]
        return self._packed(moments, paths, spread, np.diag(covariance - paths @ spread @ paths.T))

    def _packed(self, moments: Moments, paths: Array, spread: Array, noise: Array) -> Array:
        levels, known = moments.mean.copy(), len(self.covariates)
        levels[0] -= paths[0, :known] @ levels[1 : 1 + known]
        return np.r_[paths[self._free], levels, spread[self._pairs], noise[self._noisy]]
