import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import estimation
from tests.support import analyse, real_file
from tests.trials.designs import GOODS, PRICES
from tests.trials.systems import ROLES, series, series_covers

DATED = ROLES | {"period": "year"}
AR1 = {"autocorrelation": "ar1", "tests": False}


def test_with_the_same_regressors_in_each_equation_it_is_statsmodels_gls():
    frame = series("aids", 0)
    options = AR1 | {"model": "la-aids", "restrict": "none"}
    tables = analyse("demand", DATED, frame, **options).tables
    rho, logs = tables["fit"].autocorrelation[0], np.log(frame[PRICES].to_numpy())
    terms = np.c_[np.ones(60), logs, np.log(frame.total) - (logs * frame[GOODS]).sum(axis=1)]

    def covariance(rho):
        return rho ** abs(np.subtract.outer(range(60), range(60)))

    def restricted(rho):
        model = sm.GLS(frame[GOODS[:3]].to_numpy(), terms, sigma=covariance(rho))
        errors = model.wendog - model.wexog @ np.linalg.lstsq(model.wexog, model.wendog)[0]
        parts = (errors.T @ errors, covariance(rho), model.wexog.T @ model.wexog)
        return -np.dot([60 - 6, 3, 3], [np.linalg.slogdet(part)[1] for part in parts])

    theirs = sm.GLS(frame.food, terms, sigma=covariance(rho)).fit()
    ours = tables["coefficients"].query("good == 'food'")
    assert_allclose(ours.estimate, theirs.params, atol=1e-8)
    assert_allclose(ours.se, theirs.bse, rtol=1e-5)
    assert restricted(rho) > max(restricted(rho - 2e-4), restricted(rho + 2e-4))
    innovations = sm.stats.durbin_watson(theirs.wresid)
    assert tables["equations"].durbin_watson[0] == pytest.approx(innovations)


@pytest.mark.parametrize("model", ["aids", "les"])
def test_the_good_left_out_and_the_order_of_rows_do_not_matter(model):
    frame, options = series(model, 1), AR1 | {"model": model}
    turned = DATED | {"shares": GOODS[::-1], "prices": PRICES[::-1]}
    one, two = (
        analyse("demand", roles, own, **options)
        .tables["elasticities"]
        .set_index(["kind", "good", "by"])
        for roles, own in ((DATED, frame), (turned, frame.sample(frac=1, random_state=0)))
    )
    assert_allclose(one[["estimate", "se"]], two.loc[one.index, ["estimate", "se"]], atol=1e-5)
    system = estimation.demand_system(
        frame.total, frame[GOODS], frame[PRICES], model=model, autocorrelation="ar1"
    )
    assert 0.6 < system.autocorrelation.estimate < 0.99


@pytest.mark.parametrize("model", ["aids", "les"])
def test_intervals_cover_only_where_the_autocorrelation_is_fitted(model):
    def coverage(kind):
        return np.mean([series_covers(model, seed, kind)[1] for seed in range(10)])

    assert coverage("none") < 0.75 < 0.87 < coverage("ar1")


def test_groups_and_gaps_start_new_series():
    both = pd.concat([series("aids", seed).assign(land=seed) for seed in (2, 3)])
    apart = both.assign(year=both.year + 100 * (both.land - 2))
    one, two = (
        analyse("demand", DATED, frame, select=select, model="aids", **AR1).tables["coefficients"]
        for frame, select in ((both, {"group_by": "land"}), (apart, {}))
    )
    assert_allclose(one[["estimate", "se"]], two[["estimate", "se"]], atol=1e-7)


def test_households_are_no_series(survey):
    with pytest.raises(estimation.DataError, match="needs a time series"):
        analyse("demand", survey.roles, survey.frame, **AR1)


def test_the_american_accounts_are_offered_it_and_told_that_they_drift():
    goods = ["food_home", "clothing", "housing_utilities", "health"]
    roles = {"spending": [f"x_{g}" for g in goods], "prices": [f"p_{g}" for g in goods]}
    roles |= {"file": real_file("us_nipa_pce_1929_2020.csv"), "period": "year"}
    plain = analyse("demand", roles, unit_free=True)
    [remedy] = [found.remedy for found in plain.findings if found.code == "autocorrelation"]
    fitted = analyse("demand", roles, unit_free=True, **remedy["demand"])
    assert plain.tables["equations"].durbin_watson.mean() < 0.3
    assert any("random walk" in note for note in fitted.notes)


def test_welfare_is_warned_too_and_its_remedy_works():
    study, frame = {"data": DATED, "welfare": {"model": "easi"}}, series("aids", 0)
    findings = estimation.run(study, data=frame)["welfare"].findings
    [remedy] = [found.remedy for found in findings if found.code == "autocorrelation"]
    mended = estimation.run(study | remedy, data=frame)["welfare"]
    assert "autocorrelation" not in {found.code for found in mended.findings}
