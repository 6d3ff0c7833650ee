import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import DataError, StudyError
from tests.support import REFERENCE, analyse, real_file, reference

R = reference("survey_design")
FRAME = pd.read_csv(REFERENCE / "survey_replicates.csv.gz").copy().assign(row=range(R["n"]))
ROLES = {"shares": R["goods"], "total": "total", "weight": "weight", "income": "income"}
STRATIFIED = {"strata": "stratum", "cluster": "psu"}
LONELY = {"strata": "stratum_lonely", "cluster": "psu"}
FAY = {"replicates": {"columns": "fay_*", "method": "fay", "rho": 0.5}}
CASES = {
    "stratified": (STRATIFIED, {}),
    "weights_only": ({"household": "row"}, {}),
    "clusters_only": ({"cluster": ["stratum", "psu"]}, {}),
    "strata_only": ({"strata": "stratum"}, {}),
    "fpc": (STRATIFIED | {"fpc": "psus_in_stratum"}, {}),
    "domain_farm": (STRATIFIED, {}),
    "lonely_certainty": (LONELY, {"lonely": "certainty"}),
    "lonely_adjust": (LONELY, {}),
    "lonely_average": (LONELY, {"lonely": "average"}),
    "brr": ({"replicates": {"columns": "brr_*", "method": "brr"}}, {}),
    "fay": (FAY, {}),
    "fay_domain_farm": (FAY, {}),
    "jk1": ({"replicates": {"columns": "JK1_*", "method": "jk1"}}, {}),
    "jkn": (STRATIFIED, {"variance": "jackknife"}),
    "boot": ({"replicates": {"columns": "boot_*", "method": "bootstrap"}}, {}),
}


def result_of(case, name, **options):
    roles, inference = CASES[case]
    select = {"where": {"farm": [1]}} if "farm" in case else {}
    study = {"data": ROLES | roles, "select": select, "inference": inference, name: options}
    return estimation.run(study, data=FRAME)[name]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("case", CASES)
def test_mean_shares_have_the_errors_of_r_survey(case):
    tables, expected = result_of(case, "summary").tables, R["cases"][case]
    assert_close(tables["shares"].se, expected["mean_shares"]["se"])
    assert tables["design"].df[0] == expected["design_df"]


def test_a_group_is_a_domain():
    shares = analyse("summary", ROLES | STRATIFIED, FRAME, select={"group_by": "farm"}).tables
    assert_close(
        shares["shares"].query("group == '1'").se, R["cases"]["domain_farm"]["mean_shares"]["se"]
    )


def test_design_effects_are_those_of_r_survey():
    effects = result_of("stratified", "summary").tables["shares"].design_effect
    assert_close(effects, R["cases"]["stratified"]["design_effect_of_mean_shares"])


def test_the_mexican_summary_has_the_errors_of_r_survey():
    goods = pd.DataFrame(reference("agency_files")["enigh_summary"]["goods"]).T
    roles = {"spending": list(goods.index), "total": "gasmon", "weight": "factor"}
    roles |= {"file": real_file("enigh2010_households.RData"), "strata": "est_dis"}
    shares = analyse("summary", roles | {"cluster": "upm"}).tables["shares"]
    assert_close(shares.se, goods.mean_se)


@pytest.mark.parametrize(
    ("roles", "error", "words"),
    [
        ({"strata": "psu_id", "cluster": "psu"}, DataError, "No stratum has two"),
        ({"cluster": "psu_id", "fpc": "psus_in_stratum"}, DataError, "differs within a stratum"),
        ({"strata": "stratum", "fpc": "psus_in_stratum"}, DataError, "in the population"),
        ({"replicates": {"columns": "brr_*"}}, StudyError, "how the replicate weights were made"),
        ({"replicates": {"columns": "fay_*", "method": "fay"}}, StudyError, "takes a factor"),
        ({"replicates": {"columns": "rep*", "method": "brr"}}, DataError, "no column"),
        (FAY | {"weight": ""}, DataError, "times the survey weight"),
    ],
)
def test_a_design_that_cannot_be_is_refused(roles, error, words):
    with pytest.raises(error, match=words):
        analyse("summary", ROLES | roles, FRAME)


def test_a_row_without_its_cluster_is_left_out_and_counted():
    frame = FRAME.assign(psu=FRAME.psu.mask(FRAME.index < 3))
    assert (
        'Left out 3 rows: no value in "psu".' in analyse("summary", ROLES | STRATIFIED, frame).notes
    )
