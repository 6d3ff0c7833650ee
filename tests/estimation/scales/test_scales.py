import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import estimation
from estimation.study.export import to_json
from tests.support import analyse, uk
from tests.trials.scales import GOODS, ROLES, SCALES, estimated, planted, scale_covers

UK = {"example": "uk-1980"}
BY = {"group_by": "children"}
methods = pytest.mark.parametrize("method", ["engel", "rothbarth", "shape"])


def codes(result):
    return {found.code for found in result.findings}


def test_a_second_child_in_britain():
    result = analyse("scales", UK, select=BY, compare=["rothbarth", "shape"])
    rows = result.tables["scales"].query("group == '2'").set_index("method")
    assert rows.scale["engel"] == pytest.approx(1.277, abs=5e-4)
    frame = uk()
    design = np.column_stack([frame.children, np.log(frame.totexp), np.ones(len(frame))])
    shift, slope, _ = np.linalg.lstsq(design, frame.walc * frame.totexp)[0]
    assert rows.scale["rothbarth"] == pytest.approx(np.exp(-shift / slope))
    assert list(rows.loc["shape", ["lower", "upper"]]) == [0, np.inf]
    assert "unbounded-scale" in codes(result)
    assert json.loads(to_json({"scales": result}))["scales"]["scales"][-1]["upper"] is None
    usual = result.tables["conventions"].query("group == '2'")
    assert_allclose(usual.scale, [2.7 / 2.2, 2.1 / 1.8, (4 / 3) ** 0.5])


@methods
def test_a_planted_scale_is_found_and_the_shifted_curves_meet(method):
    tables = estimated(method, planted(method, 0, rows=40_000)).tables
    assert_allclose(tables["scales"].scale, SCALES, rtol=0.03)
    rows = tables["curves"][tables["curves"].good == tables["curves"].good[0]]
    base, other = (rows[rows.group == group] for group in "02")
    inner = other[8:-8]
    apart = np.abs(np.interp(inner.equivalent, base.total, base.value) - inner.shifted).max()
    assert apart < np.abs(np.interp(inner.total, base.total, base.value) - inner.value).max() / 10


@methods
@pytest.mark.slow
def test_intervals_cover_and_tests_have_their_size_in_villages(method):
    covered, bounded, _, rejected = np.mean(
        [scale_covers(method, s, villages=125) for s in range(50)], 0
    )
    assert (covered > 0.88, bounded, rejected < 0.12) == (True, 1, True)


@methods
def test_curves_of_another_shape_are_rejected(method):
    assert "model-rejected" in codes(estimated(method, planted(method, 0, tilt=0.01)))


def test_the_instrument_undoes_an_error_in_the_total():
    frame, data = planted("engel", 0, rows=40_000, error=0.4), {"income": "income"}
    plain, held = (estimated("engel", frame, data=data, instrument=i) for i in (False, True))
    assert plain.tables["scales"].lower[2] > SCALES[2]
    assert "endogenous-total" in codes(plain)
    assert_allclose(held.tables["scales"].scale, SCALES, rtol=0.03)


def test_the_checks_see_the_groups_of_by():
    frame = planted("engel", 0, villages=100)
    frame.loc[frame.children == 2, "village"] %= 5
    data = ROLES | {"rows": "households", "cluster": "village", "income": "income"}
    by, grouped = (
        estimation.run({"data": data} | own, data=frame)["scales"]
        for own in ({"scales": {"by": "children"}}, {"select": BY, "scales": {}})
    )
    assert "few-clusters" in codes(by)
    assert by.notes == grouped.notes


def test_a_flat_share_or_straight_curves_tell_nothing():
    frame = planted("engel", 0)
    moved = np.random.default_rng(0).permutation(frame.housing) - frame.housing
    flat = frame.assign(housing=frame.housing + moved, transport=frame.transport - moved)
    for result in (estimated("engel", flat, good="housing"), estimated("shape", frame)):
        assert np.isinf(result.tables["scales"].upper[1:]).all()
        assert "cannot tell" in result.answer


@methods
@settings(max_examples=4)
@given(st.integers(0, 1000), st.floats(1e-3, 1e4), st.permutations(GOODS))
def test_units_orders_and_the_reference_do_not_matter(method, seed, unit, goods):
    frame = planted(method, seed)
    other = frame.assign(total=frame.total * unit).sample(frac=1, random_state=seed)
    one = estimated(method, frame).tables["scales"].set_index("group")
    two = estimated(method, other, data={"shares": goods}, reference=1).tables["scales"]
    turned = 1 / two.set_index("group").loc["0", ["scale", "upper", "lower"]]
    assert_allclose(one.loc["1", ["scale", "lower", "upper"]].tolist(), turned.tolist(), rtol=2e-3)


def test_a_scale_applies_to_any_selection_and_leaves_its_own_estimate_alone():
    scale = {"by": "children", "cuts": {"children": [2]}, "values": {"1": 1, "2+": 1.277}}
    summary = analyse("summary", UK, select={"scale": scale})
    total = uk().totexp / np.where(uk().children == 2, 1.277, 1)
    assert summary.tables["groups"].mean_total[0] == pytest.approx(total.mean())
    again = analyse("scales", UK, select={"scale": scale}, by="children")
    assert again.tables["scales"].scale[1] == pytest.approx(1.277, abs=5e-4)
    partial = analyse("summary", UK, select={"scale": scale | {"values": {1: 1}}})
    assert "the scale has no value for their group" in " ".join(partial.notes)
    with pytest.raises(estimation.StudyError, match="above zero by group"):
        analyse("summary", UK, select={"scale": scale | {"values": {1: -1}}})
    with pytest.raises(estimation.StudyError, match="not one of its groups"):
        analyse("summary", UK, select={"scale": scale | {"values": {"3": 1}}})


def test_small_groups_and_controls_that_the_groups_decide_are_left_out():
    frame = planted("shape", 0)
    frame.loc[:4, "children"], frame.loc[5:24, "children"] = 7, 8
    frame["any_child"] = frame.children.clip(upper=1)
    result = estimated("engel", frame, controls=["any_child"], compare=["shape"])
    assert list(result.tables["scales"].group) == [*"0128", *"012"]
    for words in ("Left out 5 rows", "the groups decide them", '"8" are rough', "curves need 50"):
        assert words in " ".join(result.notes)


@pytest.mark.parametrize(
    ("select", "options", "words"),
    [
        ({}, {}, "Group them"),
        (BY, {"reference": 5}, 'The reference "5" is not a group'),
        (BY, {"good": "transport"}, "The share of transport rises"),
        (BY | {"where": {"children": [1]}}, {}, "needs two groups"),
    ],
)
def test_what_cannot_be_done_is_refused(select, options, words):
    with pytest.raises(estimation.EngelError, match=words):
        analyse("scales", ROLES, planted("engel", 0), select=select, **options)


def test_rothbarth_asks_for_adults_goods_and_does_not_stop_the_others():
    result = analyse(
        "scales", {"example": "spain-1980"}, select={"group_by": "size"}, compare=["rothbarth"]
    )
    assert set(result.tables["scales"].method) == {"engel"}
    assert "only adults use" in " ".join(result.notes)
