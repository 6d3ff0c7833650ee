"""Fits the groups' models together, with some parameters held equal, by Fisher's scoring."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Literal

import numpy as np

from estimation.errors import FitError
from estimation.groups.model import Structure
from estimation.groups.moments import Moments
from estimation.inference.law import NORMAL, Law
from estimation.inference.uncertain import flat_direction, inverse
from estimation.numerics.anderson import Anderson
from estimation.numerics.arrays import Array, Index

Estimator = Literal["ml", "gls"]
_EVALUATIONS = 400


@dataclass(frozen=True)
class Evaluation:
    """A group's chi-square at some parameters, with the paper's R and n times V."""

    chi2: float
    jacobian: Array
    weight: Array
    score: Array

    @property
    def information(self) -> Array:
        return self.jacobian.T @ self.weight @ self.jacobian


@dataclass(frozen=True)
class Group:
    """As in lavaan, GLS takes n - 1 wherever maximum likelihood takes n."""

    structure: Structure
    moments: Moments
    estimator: Estimator
    law: Law = NORMAL

    @cached_property
    def size(self) -> int:
        return self.moments.size - (self.estimator == "gls")

    @cached_property
    def _covariance(self) -> Array:
        return self.moments.covariance * self.moments.size / self.size

    @cached_property
    def _log_determinant(self) -> float:
        return float(np.linalg.slogdet(self._covariance)[1])

    def at(self, parameters: Array) -> Evaluation | None:
        """None where the implied covariance is not positive definite."""
        mean, fitted, jacobian = self.structure.implied(parameters)
        sample, ml, size = self._covariance, self.estimator == "ml", len(mean)
        try:
            root = np.linalg.cholesky(fitted if ml else sample)
        except np.linalg.LinAlgError:
            return None
        half = np.linalg.inv(root)
        precision, gap = half.T @ half, self.moments.mean - mean
        i, j = self.structure.triangle
        left, right, twice = precision[i], precision[j], np.where(i == j, 0.5, 1)
        weight = np.zeros((len(jacobian), len(jacobian)))
        weight[:size, :size] = precision
        weight[size:, size:] = (
            (left[:, i] * right[:, j] + left[:, j] * right[:, i]) * twice * twice[:, None]
        )
        misfit = sample - fitted + ml * gap * gap[:, None]
        residual = np.concatenate([gap, misfit[i, j]])
        pull = weight @ residual
        distance = residual @ pull
        if ml:
            distance = (
                2 * np.log(root.diagonal()).sum()
                - self._log_determinant
                + (precision * misfit).sum()
            )
        return Evaluation(
            self.size * distance, jacobian, self.size * weight, self.size * pull @ jacobian
        )


@dataclass(frozen=True)
class Solution:
    """``places`` says where each group's parameters are in ``parameters``."""

    groups: Sequence[Group]
    places: list[Index]
    parameters: Array
    parts: list[Evaluation]

    @classmethod
    def at(
        cls, groups: Sequence[Group], places: list[Index], parameters: Array
    ) -> "Solution | None":
        parts = [group.at(parameters[own]) for group, own in zip(groups, places, strict=True)]
        valid = [part for part in parts if part and np.isfinite(part.chi2)]
        return cls(groups, places, parameters, valid) if len(valid) == len(groups) else None

    @property
    def chi2(self) -> float:
        return sum(part.chi2 for part in self.parts)

    @property
    def df(self) -> int:
        return sum(len(part.jacobian) for part in self.parts) - len(self.parameters)

    @cached_property
    def score(self) -> Array:
        return np.bincount(
            np.concatenate(self.places), np.concatenate([p.score for p in self.parts])
        )

    def _joined(self, blocks: list[Array]) -> Array:
        total = np.zeros((len(self.parameters),) * 2)
        for own, block in zip(self.places, blocks, strict=True):
            total[own[:, None], own] += block
        return total

    @cached_property
    def information(self) -> Array:
        return self._joined([part.information for part in self.parts])

    @cached_property
    def normal_covariance(self) -> Array:
        return inverse(self.information)

    @cached_property
    def _robust(self) -> tuple[Array, float]:
        """R'V Gamma V R, and the trace of V Gamma."""
        blocks, trace = [], 0.0
        for group, part in zip(self.groups, self.parts, strict=True):
            gamma, pull = group.moments.gamma / group.size, part.weight @ part.jacobian
            blocks.append(pull.T @ gamma @ pull)
            trace += (part.weight * gamma).sum()
        if (first := self.groups[0].moments.deviations) is None:
            return self._joined(blocks), trace
        joint = np.zeros((len(first), len(self.parameters)))
        for group, part, own in zip(self.groups, self.parts, self.places, strict=True):
            assert group.moments.deviations is not None
            joint[:, own] += group.moments.deviations @ part.weight @ part.jacobian
        return joint.T @ joint, trace

    @property
    def law(self) -> Law:
        return self.groups[0].law

    def p_value(self, scaled: float, df: int, free: "Solution | None" = None) -> float:
        """Of a scaled chi-square: the fit's own, or its difference from that of ``free``.

        A design's effects differ between moments, so there the variance is matched too.
        """
        if self.groups[0].moments.deviations is None:
            return float(self.law.p_value(scaled, df))
        products = self._residual_products - (free._residual_products if free else 0)
        law = self.law.of_squares(np.trace(products), (products**2).sum())
        terms = np.minimum(law.terms, df)
        return float(replace(law, mean=np.array(df), terms=terms).p_value(np.array(scaled)))

    @cached_property
    def _residual_products(self) -> Array:
        """Of the deviations under V - V R J^-1 R'V, whose trace is ``trace``."""
        own = [np.asarray(group.moments.deviations) for group in self.groups]
        total, joint = np.zeros(()), np.zeros((len(own[0]), len(self.parameters)))
        for deviations, part, places in zip(own, self.parts, self.places, strict=True):
            total = total + deviations @ part.weight @ deviations.T
            joint[:, places] += deviations @ part.weight @ part.jacobian
        return total - joint @ self.normal_covariance @ joint.T

    @cached_property
    def covariance(self) -> Array:
        """The paper's (5), which does not assume normality."""
        return self.normal_covariance @ self._robust[0] @ self.normal_covariance

    @property
    def trace(self) -> float:
        """tr{(V - V R J^-1 R'V) Gamma}: the scaling factor times the degrees of freedom."""
        return self._robust[1] - float((self.normal_covariance * self._robust[0]).sum())

    def of_groups(self) -> list[Array]:
        return [self.parameters[own] for own in self.places]


def placed(groups: Sequence[Group], equal: Collection[str] = ()) -> list[Index]:
    numbers: dict[tuple[int, str], int] = {}
    return [
        np.array(
            [
                numbers.setdefault(
                    (-1 if name in equal and group.structure.shares(name) else at, name),
                    len(numbers),
                )
                for name in group.structure.names
            ]
        )
        for at, group in enumerate(groups)
    ]


def solve(
    groups: Sequence[Group], starts: Sequence[Array], equal: Collection[str] = ()
) -> Solution:
    places = placed(groups, equal)
    where, sizes = np.concatenate(places), [group.size for group in groups]
    weights = np.repeat(sizes, [len(own) for own in places])
    first = np.bincount(where, weights * np.concatenate(starts)) / np.bincount(where, weights)
    at, anderson, size = Solution.at(groups, places, first), Anderson(), np.inf
    if at is None:
        raise FitError("There is no start at which every group's covariance is positive definite.")
    evaluations = count()
    for iteration in count():
        if size > 0.1 or iteration % 10 == 0:
            if not np.isfinite(at.information).all():
                break
            try:
                turn = at.normal_covariance
            except np.linalg.LinAlgError:
                break
        size, before = float(at.score @ turn @ at.score), size
        if abs(size) < 1e-14 or before <= abs(size) < 1e-8:
            if flat_direction(at.information, tolerance=1e-11) is None:
                return at
            break
        for step in anderson.steps(at.score, turn):
            trial = Solution.at(groups, places, at.parameters + step)
            if trial and trial.chi2 < at.chi2 + 1e-8:
                break
            next(evaluations)
        else:
            break
        if next(evaluations) > _EVALUATIONS:
            break
        anderson.took(step, trial.score - at.score)
        at = trial
    raise FitError(
        "The model is not identified in these data, or the fit did not converge. A latent income "
        "needs measures that are correlated with each other, and with the outcome or a covariate. "
        "Add a measure or a covariate, or use broader groups."
    )
