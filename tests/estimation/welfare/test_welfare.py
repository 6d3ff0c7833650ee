import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from estimation import EngelError, demand_system, reverse_welfare, run
from estimation.data.survey.survey import build_survey
from estimation.data.tables.table import Table
from estimation.study import running
from estimation.study.parsing import parse_study
from tests.support import analyse, canada, mexico
from tests.trials.local_rank import draw, welfare_errors

BEFORE, AFTER = np.ones(6), np.array([1.25, 0.85, 1.1, 1, 0.9, 1.2])
TOTALS = np.array([200.0, 400, 900])


def test_on_noiseless_aids_the_cost_function_is_recovered():
    truth, (total, _, prices) = draw(0, households=4000, rank=2)
    change = reverse_welfare(total, truth.expected, prices, before=BEFORE, after=AFTER, at=TOTALS)
    assert_allclose(
        change.cv / TOTALS, truth.compensation(TOTALS, BEFORE, AFTER) / TOTALS, atol=1e-4
    )
    assert_allclose(
        change.ev / TOTALS, -truth.compensation(TOTALS, AFTER, BEFORE) / TOTALS, atol=1e-4
    )
    assert_allclose(change.other_paths / TOTALS, [change.cv / TOTALS] * 2, atol=1e-4)
    assert change.b[-1] == pytest.approx(np.exp(np.log(AFTER) @ truth.beta), abs=1e-4)
    assert (change.cv < change.basket).all()


def test_its_error_is_under_a_fifth_of_a_fixed_baskets():
    ours, basket, covered = np.mean([welfare_errors(seed) for seed in range(15)], axis=0)
    assert ours < basket / 5
    assert covered > 0.8


def test_a_rise_in_all_prices_costs_just_that_and_going_back_undoes_it():
    _, columns = draw(1, households=2000, rank=2)
    change = reverse_welfare(*columns, before=BEFORE, after=1.1 * BEFORE, at=TOTALS)
    assert_allclose(change.cv, 0.1 * TOTALS)
    there = reverse_welfare(*columns, before=BEFORE, after=AFTER, at=TOTALS)
    back = reverse_welfare(*columns, before=AFTER, after=BEFORE, at=TOTALS)
    assert_allclose(there.cv, -back.ev)


def test_curves_that_no_cost_function_has_are_pointed_out():
    truth = draw(2, households=6000, rank=2)[0]
    frame, moved = truth.frame, 0.15 * np.log(truth.frame.p_housing)
    frame = frame.assign(food=frame.food + moved, housing=frame.housing - moved)
    options = {"from": [1, 1, 1, 1, 1, 1], "to": [1.2, 0.8, 1, 1, 1, 1]}
    notes = analyse("welfare", truth.roles | {"negative": "keep"}, frame, **options).notes
    assert any("order in which prices move" in note for note in notes)


@pytest.mark.parametrize("data", [mexico, canada])
def test_real_surveys_warn_of_their_rank(data):
    result = analyse("welfare", data())
    changes = result.tables["changes"]
    assert ((changes.ev > 0) & (changes.ev < changes.cv) & (changes.cv < changes.cv_upper)).all()
    assert any("local rank is" in note for note in result.notes)


def test_prices_out_of_range_or_of_the_wrong_number(survey):
    notes = analyse("welfare", survey.roles, survey.frame, to=[1.45, 1, 1, 1, 1, 1]).notes
    assert any("food" in note and "5-95% range" in note for note in notes)
    with pytest.raises(EngelError, match="2 prices"):
        analyse("welfare", survey.roles, survey.frame, to=[1, 2])


def test_aids_on_noiseless_data_gives_the_true_variations():
    truth = draw(0, rank=2)[0]
    frame = truth.frame.copy()
    frame[truth.roles["shares"]] = truth.expected
    options = {"model": "aids", "from": list(BEFORE), "to": list(AFTER), "totals": list(TOTALS)}
    study = {"data": truth.roles, "demand": {"alpha0": np.log(400)}, "welfare": options}
    changes = run(study, data=frame)["welfare"].tables["changes"]
    assert_allclose(changes.cv, truth.compensation(TOTALS, BEFORE, AFTER), rtol=1e-6)
    assert_allclose(changes.ev, -truth.compensation(TOTALS, AFTER, BEFORE), rtol=1e-6)


@pytest.mark.parametrize("model", ["les", "aids", "quaids"])
def test_each_cost_function_obeys_shephards_lemma(model):
    fit, moves = demand_system(*draw(3)[1], model=model), np.log(AFTER / BEFORE)

    def slope(position, log_cost):
        return (
            fit.shares(np.exp(log_cost), prices=BEFORE * np.exp(position * moves)).estimate @ moves
        )

    path = solve_ivp(slope, (0, 1), np.log(TOTALS), rtol=1e-10, atol=1e-10)
    found = fit.compensation(TOTALS, before=BEFORE, after=AFTER).estimate
    assert_allclose(found, np.exp(path.y[:, -1]) - TOTALS, rtol=1e-6)


def test_groups_and_deciles_and_no_new_fit_for_a_new_price(survey, monkeypatch):
    tables = {
        "data": survey.roles,
        "select": {"group_by": "type"},
        "demand": {"demographics": "type"},
    }
    first, second = (
        parse_study(tables | {"welfare": {"model": "quaids", **to}}) for to in ({}, {"to": [2] * 6})
    )
    households = build_survey(Table.from_frame(survey.frame), first.data, first.select)
    result = running.analyse("welfare", households, first).tables
    burden = result["by_decile"].assign(part=lambda t: t.cv / t.total).groupby("group").part
    assert (burden.first() > burden.last()).all()
    assert list(result["by_group"].group) == ["all", "couple", "family", "pensioner"]
    assert result["shares"].after.sum() == pytest.approx(1)
    assert result["shares"].lower[0] > 0
    monkeypatch.setattr("estimation.demand.survey_fit.fit_or_explain", None)
    assert (running.analyse("welfare", households, second).tables["changes"].cv > 0).all()
