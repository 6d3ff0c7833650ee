"""What is fitted, apart from the data."""

from typing import Annotated, Literal

from pydantic import Field

from estimation.demand.almost_ideal import PriceIndex, Restriction
from estimation.demand.easi import MAX_DEGREE, Interaction
from estimation.demand.les import POWERS, Variance
from estimation.demand.ray import RayStart
from estimation.errors import StudyError, with_way_on
from estimation.options import Options

ModelName = Literal["les", "la-aids", "aids", "quaids", "easi"]
Estimator = Literal["ml", "ille"]
Autocorrelation = Literal["none", "ar1"]
Reach = Literal["intercepts", "slopes", "quadratic", "ray"]
_TO_ML = "Use maximum likelihood", {"estimator": "ml"}


class Specification(Options):
    model: ModelName = "quaids"
    estimator: Estimator = "ml"
    restrict: Restriction = "symmetry"
    alpha0: float | Literal["lowest"] = 0.0
    index: PriceIndex = "stone"
    demographics_in: Reach = "intercepts"
    ray_start: RayStart = "people"
    variance: Variance = "free"
    unit_free: bool = False
    censored: bool = False
    autocorrelation: Autocorrelation = "none"
    degree: Annotated[int, Field(ge=1, le=MAX_DEGREE)] = 3
    interactions: tuple[Interaction, ...] = ()

    @property
    def translog(self) -> bool:
        return self.model in ("aids", "quaids")

    @property
    def has_cost_function(self) -> bool:
        return self.model != "la-aids" and self.restrict == "symmetry" and not self.censored

    @property
    def takes_shares(self) -> bool:
        """Whether elasticities can be evaluated at other shares than the fitted ones."""
        return (self.translog or self.model == "la-aids") and not self.censored

    @property
    def title(self) -> str:
        return "censored " * self.censored + self.model.upper()

    @property
    def depth(self) -> int:
        """How many of the intercepts, slopes and quadratic terms the demographics reach."""
        if self.model == "easi":
            return 1 + ("y*demographics" in self.interactions)
        depth = {"intercepts": 1, "quadratic": 3}.get(self.demographics_in, 2)
        return min(depth, {"les": 1, "quaids": 3}.get(self.model, 2))

    def check(self) -> None:
        """Raises where two choices do not go together."""
        les, iterated = self.model == "les", self.estimator == "ille"
        ray, series = self.demographics_in == "ray", self.autocorrelation == "ar1"
        for clash, text, way_on, keys in (
            (
                les and iterated,
                "The LES is fitted by maximum likelihood only. Choose that (`estimator`).",
                *_TO_ML,
            ),
            (
                ray and not self.translog,
                "Ray's scaling belongs to AIDS and QUAIDS. Choose one, or let the demographics "
                "shift the intercepts (`demographics_in`).",
                "Shift the intercepts",
                {"demographics_in": "intercepts"},
            ),
            (
                ray and iterated,
                "Ray's scaling is fitted by maximum likelihood only. Choose that (`estimator`).",
                *_TO_ML,
            ),
            (
                self.censored and not self.translog,
                "Censoring belongs to AIDS and QUAIDS. Choose one, or no censoring (`censored`).",
                "Fit it without censoring",
                {"censored": False},
            ),
            (
                iterated and (self.censored or self.model == "easi"),
                f"The {self.title} has its own estimator. Take the other out (`estimator`).",
                "Use its own estimator",
                {"estimator": "ml"},
            ),
            (
                series and (self.censored or self.model == "easi"),
                f"The {self.title} is for households, and takes no autocorrelation. Choose another "
                "model, or none (`autocorrelation`).",
                "Take the errors as independent",
                {"autocorrelation": "none"},
            ),
            (
                series and iterated,
                "Autocorrelation is fitted by maximum likelihood only. Choose that (`estimator`).",
                *_TO_ML,
            ),
            (
                series and les and self.variance in POWERS,
                "Autocorrelation needs errors with a free covariance. Choose one (`variance`).",
                "Free them, in shares",
                {"variance": "free-shares"},
            ),
        ):
            if clash:
                raise with_way_on(StudyError(text), way_on, "demand", keys)
