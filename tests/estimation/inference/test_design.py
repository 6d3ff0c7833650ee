import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimation
from estimation import DataError, StudyError
from estimation.inference.design import INDEPENDENT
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


def assert_close(found, expected, rtol=1e-8):
    np.testing.assert_allclose(found, expected, rtol=rtol)


@pytest.mark.parametrize("case", CASES)
def test_mean_shares_have_the_errors_of_r_survey(case):
    tables, expected = result_of(case, "summary").tables, R["cases"][case]
    assert_close(tables["shares"].se, expected["mean_shares"]["se"])
    assert tables["design"].df[0] == expected["design_df"]


@pytest.mark.parametrize("case", CASES)
def test_parametric_curves_have_the_errors_of_r_survey(case):
    models = {
        "working_leser": {"method": "working-leser"},
        "quadratic": {"method": "quadratic", "at": [400]},
        "quadratic_size": {"method": "quadratic", "controls": "size"},
    }
    for model, options in models.items():
        found = result_of(case, "curves", **options).tables["coefficients"]
        expected = np.ravel([own["se"] for own in R["cases"][case][model].values()])
        # R read its jackknife's weights from a file, and ours come from the clusters.
        assert_close(found.se, expected, 1e-7 if case == "jkn" else 1e-8)


def test_the_instrument_and_the_delta_method_equal_r_survey():
    expected = R["cases"]["stratified"]
    found = result_of("stratified", "curves", method="working-leser", instrument=True).tables
    assert_close(found["coefficients"].se[:2], expected["iv_working_leser_food"]["se"])
    design = estimation.survey_design(cluster=FRAME.psu, strata=FRAME.stratum)
    curves = estimation.engel_curves(
        FRAME.total,
        FRAME[R["goods"]],
        method="quadratic",
        at=[400],
        weights=FRAME.weight,
        design=design,
    )
    assert_close(
        curves.elasticity_se[0, 0], expected["quadratic"]["food"]["elasticity_at_400"]["se"]
    )
    assert_close(curves.upper - curves.share, stats.t.ppf(0.975, 28) * curves.se)
    with pytest.raises(DataError, match="has 596 rows"):
        estimation.engel_curves(FRAME.total[:50], FRAME[R["goods"]][:50], design=design)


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
    curves = analyse("curves", roles | {"cluster": "upm"}, method="working-leser").tables
    assert_close(curves["coefficients"].query("term == 'log_total'").se, goods.slope_se)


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


@pytest.mark.parametrize("clustered", [False, True])
def test_sums_within_cells_have_the_variance_of_their_spread_out_columns(clustered):
    rng = np.random.default_rng(0)
    values, cell = rng.normal(size=(200, 2)), rng.integers(3, size=200)
    design = estimation.survey_design(cluster=np.arange(200) % 50) if clustered else INDEPENDENT
    found = design.variance_by([(np.flatnonzero(cell == c), values[cell == c]) for c in range(3)])
    whole = np.hstack([values * (cell == c)[:, None] for c in range(3)])
    np.testing.assert_allclose(found, design.variance(whole), atol=1e-10)
