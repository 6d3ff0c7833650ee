"""Engel curves, their rank and their factors, from household surveys.

``run`` carries out a study. The estimators beside it take plain arrays. The names in
``__all__`` are the public interface; the modules behind them may move.
"""

from estimation.curves.diagnostics import ChiSquareTest, form_test
from estimation.curves.estimate import EngelCurves, engel_curves
from estimation.data.simulate import Simulation, simulate_survey
from estimation.errors import (
    AmbiguityError,
    DataError,
    EngelError,
    FitError,
    MissingRoleError,
    StudyError,
)
from estimation.factors.counting import FactorCounts, count_factors
from estimation.factors.rotation import Rotation, fastica, jade
from estimation.factors.shapes import AverageDerivative, average_derivative
from estimation.rank.local import LocalRank, local_rank_test
from estimation.rank.series import RankTest, rank_test
from estimation.result import Result
from estimation.study.parsing import load_study
from estimation.study.running import run
from estimation.study.schema import Study

__all__ = [
    "AmbiguityError",
    "AverageDerivative",
    "ChiSquareTest",
    "DataError",
    "EngelCurves",
    "EngelError",
    "FactorCounts",
    "FitError",
    "LocalRank",
    "MissingRoleError",
    "RankTest",
    "Result",
    "Rotation",
    "Simulation",
    "Study",
    "StudyError",
    "average_derivative",
    "count_factors",
    "engel_curves",
    "fastica",
    "form_test",
    "jade",
    "load_study",
    "local_rank_test",
    "rank_test",
    "run",
    "simulate_survey",
]
