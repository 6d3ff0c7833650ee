import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import estimation
from estimation import FitError, StudyError
from estimation.demand import maxima
from tests.estimation.demand.test_demand import KINDS, values
from tests.support import MEXICO, analyse, canada, real_file, reference
from tests.trials.designs import GOODS, PRICES
from tests.trials.systems import CASES, OPTIONS, ROLES, households, study, system_covers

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


def scaled(frame, terms, **options):
    options |= {"demographics": terms, "demographics_in": "ray", "unit_free": True}
    result = analyse("demand", MEXICO, frame, **options)
    doubts = [found for found in result.findings if "Ray's scale" in found.text]
    return result.tables["fit"].log_likelihood[0], doubts


@pytest.mark.parametrize(("terms", "poor"), [(["others", "age"], "zero"), (["size"], "people")])
def test_a_start_that_ends_on_odd_scales_gives_way_to_the_other(mexico, terms, poor):
    [good] = {"zero", "people"} - {poor}
    height, [note] = scaled(mexico, terms, ray_start=poor, tests=False)
    assert note.text.startswith("The search for Ray's scales started from")
    assert scaled(mexico, terms, ray_start=good) == (pytest.approx(height), [])


def test_a_start_that_was_given_up_is_not_tried_again_by_the_check(mexico, monkeypatch):
    starts, fit_system = [], maxima.fit_system

    def counted(sample, specification, errors):
        starts.append(specification.ray_start)
        return fit_system(sample, specification, errors)

    monkeypatch.setattr(maxima, "fit_system", counted)
    scaled(mexico, ["others", "age"], ray_start="zero")
    assert starts == ["zero", "people"]


def test_of_two_odd_maxima_the_higher_is_kept(mexico):
    one, other = (scaled(mexico, ["educ"], ray_start=s, tests=False) for s in ("people", "zero"))
    assert one[0] == pytest.approx(other[0])
    assert "hard to believe for" in one[1][-1].text


def test_a_higher_maximum_is_warned_of_and_its_remedy_reaches_it(mexico):
    low, [doubt] = scaled(mexico, ["others", "educ"], model="aids")
    high, doubts = scaled(mexico, ["others", "educ"], model="aids", **doubt.remedy["demand"])
    assert (doubt.level, doubts) == ("warning", [])
    assert high > low + 50


def test_a_term_that_counts_downward_has_the_same_fit_and_no_warning(mexico):
    height = scaled(mexico, ["others"])[0]
    assert scaled(mexico.assign(fewer=-mexico.others), ["fewer"]) == (pytest.approx(height), [])


def test_a_scale_that_runs_away_is_no_fit():
    demand = {"demographics": ["carown"], "demographics_in": "ray", "unit_free": True}
    with pytest.raises(FitError, match="did not converge") as raised:
        estimation.run({"data": canada(), "demand": demand})
    [remedy] = raised.value.remedies.values()
    assert estimation.run({"data": canada(), "demand": demand | remedy["demand"]})["demand"].answer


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
    assert_allclose(tables["probits"].estimate, theirs.ravel(), atol=1e-9, rtol=0)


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


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("model", OPTIONS)
def test_intervals_cover(model, case):
    assert np.mean([system_covers(model, seed, case)[1] for seed in range(8)]) > 0.85


def test_the_warning_on_zeros_offers_a_remedy_for_each_kind():
    frame = households("censored", 0)
    roles, options = ROLES | {"income": "income"}, {"model": "aids", "demographics": ["z"]}
    plain = analyse("demand", roles, frame, **options)
    [found] = [found for found in plain.findings if found.code == "zero-shares"]
    assert list(found.choices.values()) == [found.remedy, {"demand": {"instrument": True}}]
    assert "censored = true  # They never buy it" in str(found)
    mended = analyse("demand", roles, frame, **options, **found.remedy["demand"])
    assert "zero-shares" not in {found.code for found in mended.findings}
    assert set(mended.tables["probits"].good) == {"food", "housing"}


def test_censored_errors_under_the_jackknife_are_near_the_linearised_ones():
    frame = households("censored", 0, "weighted villages")
    own = study("censored", "weighted villages", instrument=True)
    linear, jackknife = (
        estimation.run(own | {"inference": {"variance": kind}}, data=frame)["demand"].tables
        for kind in ("linearised", "jackknife")
    )
    ratios = jackknife["elasticities"].se / linear["elasticities"].se
    assert ratios.between(1, 1.15).all()


@pytest.mark.parametrize("variance", ["linearised", "jackknife"])
def test_a_censored_fit_does_not_depend_on_how_its_rows_are_cut(variance, monkeypatch):
    frame = households("censored", 0, "weighted villages")
    own = study("censored", "weighted villages", instrument=True)

    def found():
        result = estimation.run(own | {"inference": {"variance": variance}}, data=frame)
        return result["demand"].tables["coefficients"][["estimate", "se"]]

    whole = found()
    monkeypatch.setattr("estimation.demand.censored_fit._Squares.cells", 40_000)
    monkeypatch.setattr("estimation.demand.almost_ideal_fit.System.cells", 9_000)
    assert_allclose(found(), whole, atol=1e-7)


def test_what_cannot_be_censored_says_why():
    frame = households("censored", 0)
    with pytest.raises(estimation.FitError, match="nothing to censor"):
        estimation.run(study("censored", "plain"), data=households("ray", 0))
    with pytest.raises(estimation.FitError, match="probit of food has no maximum"):
        estimation.run(study("censored", "plain"), data=frame.assign(z=frame.food))
    system = estimation.demand_system(frame.total, frame[GOODS], frame[PRICES], censored=True)
    with pytest.raises(StudyError, match="no cost function"):
        system.compensation(1, before=np.ones(4), after=np.ones(4))


def test_the_mexican_diary_is_censored_from_its_raw_files_with_its_design():
    known = reference("agency_files")["enigh_diary"]
    items = {"file": real_file("enigh2010_diary.RData"), "item": "clave", "value": "gas_tri"}
    data = {"file": real_file("enigh2010_households.RData"), "household": ["folioviv", "foliohog"]}
    data |= {"weight": "factor", "strata": "est_dis", "cluster": "upm"}
    data |= {"goods": {good: own["codes"] for good, own in known.items()}}
    data |= {"price_areas": ["upm", "ubica_geo"], "items": [items | {"quantity": "cantidad"}]}
    options = {"demographics": ["tam_hog"], "demographics_in": "ray", "unit_free": True}
    result = analyse("demand", data, censored=True, **options)
    assert "clusters in" in result.errors
    assert (result.tables["equations"].r_squared > 0).all()
    own = result.tables["elasticities"].query("kind == 'marshallian' and good == by")
    assert (own.upper < 0).all()


@pytest.mark.parametrize(
    ("terms", "model", "words"),
    [(["age"], "quaids", "is hard to believe"), (["others", "educ"], "aids", "are in doubt")],
)
def test_doubts_about_a_scale_show_in_welfare_too(mexico, terms, model, words):
    demand = {"model": model, "demographics": terms, "demographics_in": "ray", "unit_free": True}
    study = {"data": MEXICO, "demand": demand, "welfare": {"model": model}}
    for result in estimation.run(study, data=mexico).values():
        assert any("Ray's scale" in note and words in note for note in result.notes)


def test_a_dummy_that_foretells_a_purchase_is_left_out_of_that_probit():
    result = analyse("demand", canada(), censored=True, demographics=["carown"], tests=False)
    terms = result.tables["probits"].query("term == 'carown'").good.tolist()
    assert "sfurn" in terms
    assert "stranop" not in terms
    assert any('stranop leaves out "carown"' in note for note in result.notes)
