"""Engel curves, their rank and their factors, from household surveys.

``run`` carries out a study. The estimators beside it take plain arrays. The names in
``__all__`` are the public interface; the modules behind them may move.
"""

from estimation.curves.diagnostics import ChiSquareTest, form_test
from estimation.curves.estimate import EngelCurves, engel_curves
from estimation.curves.quantiles import QuantileCurves, quantile_curves
from estimation.data.examples.incomes import simulate_incomes
from estimation.data.simulated.surveys import Simulation, simulate_survey
from estimation.demand.elasticities import Elasticities
from estimation.demand.estimate import DemandSystem, demand_system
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
from estimation.findings import Finding
from estimation.groups.equality import EqualityTest
from estimation.groups.estimate import LatentIncome, latent_income
from estimation.groups.outliers import Outliers, hadi_outliers
from estimation.inference.building import survey_design
from estimation.inference.uncertain import Uncertain
from estimation.rank.directions import Directions, inverse_regression
from estimation.rank.estimate import local_rank_test
from estimation.rank.local import LocalRank
from estimation.rank.series import RankTest, rank_test
from estimation.result import Result
from estimation.study.export import export_table
from estimation.study.parsing import load_study
from estimation.study.proposal.proposing import propose_study
from estimation.study.running import household_table, run
from estimation.study.schema import Study
from estimation.welfare.reverse import WelfareChange, reverse_welfare

__all__ = [
    "AmbiguityError",
    "AverageDerivative",
    "ChiSquareTest",
    "DataError",
    "DemandSystem",
    "Directions",
    "Elasticities",
    "EngelCurves",
    "EngelError",
    "EqualityTest",
    "FactorCounts",
    "Finding",
    "FitError",
    "LatentIncome",
    "LocalRank",
    "MissingRoleError",
    "Outliers",
    "QuantileCurves",
    "RankTest",
    "Result",
    "Rotation",
    "Simulation",
    "Study",
    "StudyError",
    "Uncertain",
    "WelfareChange",
    "average_derivative",
    "count_factors",
    "demand_system",
    "engel_curves",
    "export_table",
    "fastica",
    "form_test",
    "hadi_outliers",
    "household_table",
    "inverse_regression",
    "jade",
    "latent_income",
    "load_study",
    "local_rank_test",
    "propose_study",
    "quantile_curves",
    "rank_test",
    "reverse_welfare",
    "run",
    "simulate_incomes",
    "simulate_survey",
    "survey_design",
]
