import numpy as np
from numpy.testing import assert_allclose

import estimation
from tests.support import analyse, canada
from tests.trials.designs import GOODS
from tests.trials.systems import ROLES, households, series


def test_the_true_model_fits_best_and_each_rival_is_as_when_fitted_alone():
    frame, options = households("easi", 0, rows=20_000), {"demographics": ["z"], "tests": False}
    rivals = ["les", "aids", "quaids", "easi"]
    tables = analyse("demand", ROLES, frame, compare_with=rivals, **options).tables
    fit = tables["comparison"].set_index("model")
    assert list(fit.index) == ["QUAIDS", "LES", "AIDS", "EASI"]
    assert fit.error.idxmin() == fit.off_the_curves.idxmin() == "EASI"
    alone = analyse("demand", ROLES, frame, model="aids", at_shares="fitted", **options).tables
    one, two = (
        table.query("kind == 'expenditure'")
        for table in (
            alone["elasticities"],
            tables["compared_elasticities"].query("model == 'AIDS'"),
        )
    )
    assert_allclose(one[["estimate", "se"]], two[["estimate", "se"]])


def test_regularity_falls_where_a_demand_rises_with_its_price():
    frame = households("ray", 0)
    moved = 0.4 * np.log(frame.p_food / frame.p_rest)
    spoiled = frame.assign(food=frame.food + moved, rest=frame.rest - moved)
    sound, unsound = (
        analyse("demand", ROLES, own, compare_with=["aids"]).tables["comparison"].regular
        for own in (frame, spoiled)
    )
    assert unsound.max() < 0.05 < 0.95 < sound.min()


def test_predictions_are_the_fitted_shares_of_the_tables_rows(monkeypatch):
    frame = households("ray", 0)
    frame.loc[0, "total"] = np.nan
    tables = analyse("demand", ROLES, frame).tables
    fitted = tables["predictions"].pivot(index="row", columns="good", values="share")[GOODS]
    actual = estimation.household_table({"data": ROLES}, data=frame).loc[fitted.index, GOODS]
    assert fitted.index[0] == 1
    explained = 1 - ((actual - fitted) ** 2).mean() / actual.var(ddof=0)
    assert_allclose(explained, tables["equations"].r_squared)
    monkeypatch.setattr("estimation.demand.diagnostics._MOST_PREDICTIONS", 100)
    assert any("too many to keep" in note for note in analyse("demand", ROLES, frame).notes)
    assert len(analyse("demand", ROLES, frame, predictions=True).tables["predictions"]) == 4 * 2999


def test_easi_is_offered_on_canada():
    remedies = [found.remedy for found in analyse("demand", canada()).findings]
    assert {"demand": {"model": "easi"}} in remedies


def test_a_short_series_is_compared_by_its_innovations_and_without_easi():
    options = {"autocorrelation": "ar1", "model": "aids", "compare_with": ["les", "easi"]}
    result = analyse("demand", ROLES | {"period": "year"}, series("aids", 0, periods=18), **options)
    fit = result.tables["comparison"].set_index("model")
    assert list(fit.index) == ["AIDS", "LES"]
    assert 0.001 < fit.error["AIDS"] < 0.004
    assert any("leaves out the EASI" in note for note in result.notes)
