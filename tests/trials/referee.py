"""Every analysis on every real file and example, as a user would first meet it."""

import estimation
from components.study.state import example_study
from estimation.data.examples import EXAMPLES
from estimation.data.survey.survey import build_survey
from estimation.study.running import analyse, tables_of
from tests.support import ROOT

REAL = ROOT.parent / "shared" / "data"
FILES = [
    "aids_blanciforti_normalised.csv",
    "canada_famex_hix.csv",
    "enigh2010_households.RData",
    "enigh2010_*.RData",
    "fmld164.csv",
    "food.dta",
    "hixdata.rda",
    "mexico_enigh2022_food.csv",
    "quaids_food.csv",
    "uk_fes_1995.csv",
    "us_ce_diary21.zip",
    "us_ce_quintiles_1984_2023.csv",
    "us_nipa_pce_1929_2020.csv",
]
SOURCES = [*EXAMPLES, *FILES]
ANALYSES = [
    "summary",
    "curves",
    "rank",
    "local_rank",
    "factors",
    "demand",
    "welfare",
    "counterfactual",
    "price_bias",
    "groups",
]


def results_of(source):
    """An analysis that the data cannot serve gives its error."""
    study = example_study(source) if source in EXAMPLES else estimation.propose_study(REAL / source)
    study = estimation.Study.model_validate(
        study | {name: study.get(name, {}) for name in ANALYSES}
    )
    table, spec, prices = tables_of(study, None)
    survey, found = build_survey(table, spec, study.select, prices, study.inference), {}
    for name in ANALYSES:
        try:
            found[name] = analyse(name, survey, study)
        except estimation.EngelError as error:
            found[name] = error
    return found
