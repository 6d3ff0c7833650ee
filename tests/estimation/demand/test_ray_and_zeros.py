import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from estimation import StudyError
from tests.estimation.demand.test_demand import KINDS, values
from tests.support import MEXICO, analyse, real_file, reference

KNOWN = reference("censored_quaids_mexico")


@pytest.fixture(scope="module")
def mexico():
    frame = pd.read_csv(real_file("mexico_enigh2022_food.csv"))
    frame[MEXICO["prices"]] -= [3.1, 4.1, 4.5, 4.0, 3.5, 3.9]
    return frame.assign(others=(1 / frame["size"]).round() - 1)


def as_theirs(frame, **options):
    options = {"demographics": ["others", "sex"], "demographics_in": "ray", "alpha0": 5} | options
    return analyse("demand", MEXICO, frame, tests=False, **options)


def by_their_names(table, column):
    def own(*names):
        return np.concatenate([values(table, "parameter", name, column) for name in names])

    found = {name: own(name) for name in ("alpha", "beta", "gamma", "lambda", "delta")}
    return found | {"eta": own("beta:others", "beta:sex"), "rho": own("scale:others", "scale:sex")}


def check_against(theirs, errors, frame, **options):
    tables = as_theirs(frame, at_shares="fitted", **options).tables
    estimates, ours = (by_their_names(tables["coefficients"], c) for c in ("estimate", "se"))
    for name in theirs[errors]:
        assert_allclose(estimates[name], np.ravel(theirs[name]), atol=1e-5)
        assert_allclose(ours[name], np.ravel(theirs[errors][name]), rtol=2e-4)
    assert_allclose(tables["equations"].r_squared, theirs["r_squared"], atol=1e-6)
    summed = as_theirs(frame, at="average", **options).tables
    # Their summed Hicksian demand compensates one mean household, and ours each.
    for found, point, kinds in (
        (tables, "at_means", KINDS),
        (summed, "of_summed_demand", KINDS[:2]),
    ):
        for kind in kinds:
            exact = np.ravel(theirs[f"exact_elasticities_{point}"][kind])
            assert_allclose(values(found["elasticities"], "kind", kind), exact, atol=1e-5)
    return tables


def test_rays_scaling_equals_pyquaidsce(mexico):
    theirs = KNOWN["ray_uncensored_ml"]
    tables = check_against(theirs, "se", mexico)
    assert tables["fit"].log_likelihood[0] == pytest.approx(theirs["loglik"])
    assert_allclose(tables["scales"].scale, 1 + np.array(theirs["rho"]), atol=1e-5)


def test_a_size_counts_from_its_lowest_value(mexico):
    scales = as_theirs(mexico.assign(others=mexico.others + 1)).tables["scales"]
    assert scales.start.tolist() == [1, 0]
    assert_allclose(scales.scale - 1, KNOWN["ray_uncensored_ml"]["rho"], atol=1e-5)


@pytest.mark.parametrize("options", [{"model": "les"}, {"estimator": "ille"}], ids=str)
def test_what_does_not_go_with_rays_scaling_has_a_way_on(survey, options):
    options = options | {"demographics": ["age"], "demographics_in": "ray", "unit_free": True}
    with pytest.raises(StudyError, match="Ray's scaling") as raised:
        analyse("demand", survey.roles, survey.frame, **options)
    [remedy] = raised.value.remedies.values()
    assert analyse("demand", survey.roles, survey.frame, **options | remedy["demand"]).answer


def test_the_censored_system_equals_pyquaidsce_and_its_errors_carry_the_probits(mexico):
    tables = check_against(KNOWN["censored_nls"], "se_two_step_robust", mexico, censored=True)
    order = [9, 7, 8, *range(7)]
    theirs = np.array(KNOWN["probits"]["coefficients"])[:, order]
    assert_allclose(tables["probits"].estimate, theirs.ravel(), atol=1e-9)


def test_whether_and_how_much_sum_to_each_elasticity_and_the_first_is_the_probits(mexico):
    tables = as_theirs(mexico, censored=True).tables
    parts = tables["margins"].groupby(["kind", "good", "by"]).estimate.sum()
    whole = tables["elasticities"].set_index(["kind", "good", "by"]).estimate
    assert_allclose(parts, whole[parts.index], atol=1e-12)
    point, probits = KNOWN["evaluation_point"], np.array(KNOWN["probits"]["coefficients"])
    means = [*point["mean_log_prices"], point["mean_log_expenditure"], *point["mean_demographics"]]
    index = probits @ [*means, 1]
    slopes = (stats.norm.pdf(index) / stats.norm.cdf(index))[:, None] * probits[:, [6, *range(6)]]
    assert_allclose(values(tables["margins"], "margin", "whether"), slopes.ravel(), atol=1e-7)
