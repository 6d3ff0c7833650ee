import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import estimation
from tests.support import UK_GOODS, analyse, assert_same_tables, canada, uk
from tests.trials.designs import GOODS, ROLES, world
from tests.trials.reforms import REFORM, found_figures, plain_figures, reform_covers

UK = {"example": "uk-1980"}
FOOD = {"tax_after": {"wfood": 0.15}}
rates = st.dictionaries(st.sampled_from(GOODS), st.floats(-0.3, 0.6), min_size=1)


def codes(result):
    return {found.code for found in result.findings}


def measures(result):
    return result.tables["reform"].set_index("measure").estimate


def test_baskets_equal_plain_arithmetic_with_no_prices():
    frame = world("Independent", 0)
    found = found_figures(frame, "basket", prices=[])
    for name, plain in plain_figures(frame, responding=False).items():
        assert_allclose(found[name][0], plain, rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("model", ["aids", "quaids", "easi"])
def test_a_system_finds_the_true_cost_and_revenue(model):
    frame = world("Independent", 0, 20_000)
    found, true = found_figures(frame, model), plain_figures(frame, responding=True)
    fixed = plain_figures(frame, responding=False)
    assert_allclose(found["share"][0], true["share"], atol=4e-4)
    assert abs(found["revenue"][0] - true["revenue"]) < (fixed["revenue"] - true["revenue"]) / 15


@pytest.mark.parametrize(("name", "model"), [("Independent", "aids"), ("125 villages", "basket")])
@pytest.mark.slow
def test_the_intervals_cover(name, model):
    held = pd.DataFrame([reform_covers(name, model, seed) for seed in range(60)]).mean()
    assert held.min() > 0.85
    assert 0.92 < held.mean() < 0.98


@settings(max_examples=8)
@given(st.integers(0, 1000), rates, rates, st.sampled_from(["per-household", "per-head"]))
def test_a_rebate_leaves_no_mean_cost_and_cells_add_up(seed, old, new, rebate):
    frame = world("Independent", seed, 500).assign(size=lambda rows: 1 + rows.unit % 4)
    select = {"group_by": "kind", "scale": "square-root"}
    options = {"tax_before": old, "tax_after": new, "rebate": rebate, "select": select}
    tables = analyse("welfare", ROLES | {"size": "size"}, frame, **options).tables
    each = tables["households"].assign(weight=frame.weight, kind=frame.kind)
    assert_allclose([tables["incidence"].cost[0], each.weight @ each.cost], 0, atol=1e-9)
    assert_allclose(each.total, frame.total)
    assert (frame.total / frame["size"] ** 0.5).groupby(each.decile).max().is_monotonic_increasing
    for by, column in (("decile", "decile"), ("group", "kind")):
        means = (each.cost * each.weight).groupby(each[column]).sum() / each.groupby(
            column
        ).weight.sum()
        assert_allclose(tables["incidence"].query(f"by == '{by}'").cost, means, atol=1e-12)


@settings(max_examples=5)
@given(st.integers(0, 1000), st.floats(1e-2, 1e4), st.sampled_from(["basket", "les"]))
def test_row_order_and_units_do_not_matter(seed, unit, model):
    frame = world("Independent", seed, 600).round({"total": 1}).query("total > 0")

    def run(rows, unit=1):
        options = REFORM | {"model": model, "poverty_line": 0.65 * unit}
        scaled = rows.assign(total=rows.total * unit)
        return analyse("welfare", ROLES, scaled, **options)

    first = run(frame)
    assert_same_tables(first, run(frame.sample(frac=1, random_state=seed)), 1e-5)
    other = run(frame, unit).tables["incidence"]
    assert_allclose(*(t[["share", "upper"]] for t in (first.tables["incidence"], other)), atol=1e-6)


@settings(max_examples=5)
@given(rates)
def test_a_regular_system_costs_no_more_than_the_basket(new):
    frame = world("Independent", 0)
    own, fixed = (
        analyse("welfare", ROLES, frame, model=m, tax_after=new) for m in ("aids", "basket")
    )
    assert (own.tables["incidence"].cost <= fixed.tables["incidence"].cost + 1e-12).all()
    assert measures(own).get("excess_burden", 0) >= -1e-12


def test_a_uniform_tax_is_proportional_and_has_no_excess_burden():
    old, new = (dict.fromkeys(GOODS, rate) for rate in (0.1, 0.2))
    frame = world("Independent", 0)
    result = analyse("welfare", ROLES, frame, model="quaids", tax_before=old, tax_after=new)
    assert_allclose(result.tables["incidence"].share, 1.2 / 1.1 - 1)
    assert_allclose(measures(result)[["kakwani", "excess_burden"]], 0, atol=1e-10)
    assert "proportional" in result.answer


def test_the_excess_burden_of_a_small_tax_is_harbergers_triangle():
    frame = world("Independent", 0, 20_000)
    result = analyse("welfare", ROLES, frame, model="aids", tax_after={"food": 0.01})
    slutsky = 0.3 * 0.3 * 0.7 + frame.food**2 - frame.food
    triangle = np.average(-frame.total * slutsky * 0.01**2 / 2, weights=frame.weight)
    assert measures(result)["excess_burden"] == pytest.approx(triangle, rel=0.05)


def test_rounded_totals_are_shared_between_tenths():
    result = analyse("welfare", UK, **FOOD, poverty_line=60)
    tenths = result.tables["incidence"].query("by == 'decile'")
    assert list(tenths.cell) == [str(number) for number in range(1, 11)]
    assert_allclose(tenths.total, np.repeat(np.sort(uk().totexp), 10).reshape(10, -1).mean(axis=1))
    assert "exactly on the poverty line" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        (FOOD, "that is regressive"),
        ({"tax_after": {"wcloth": 0.15}}, "that is progressive"),
        ({"tax_after": {"wfood": -0.15}}, "progressive (Kakwani's index of the gain"),
        ({"tax_after": {"wfood": 3.1}}, "that is regressive"),
        ({"tax_after": dict.fromkeys(UK_GOODS, 0.1)}, "that is proportional"),
        (
            {
                "change": {"wfood": 0.1},
                "tax_before": {"wfood": 0.1},
                "tax_after": {"wfood": 0},
                "rebate": "per-household",
            },
            "no change in prices, and a levy",
        ),
        (FOOD | {"rebate": "per-household"}, "is progressive; without the rebate it is regressive"),
        ({"change": {"wfood": 0.1}, "rebate": "per-household"}, "a rebate of 3.3 per household"),
        ({"tax_before": {"wfood": 0.1}}, "nobody gains or loses"),
    ],
)
def test_the_verdict_in_words(options, verdict):
    assert verdict in analyse("welfare", UK, **options).answer


def test_a_reform_that_raises_nothing_has_a_verdict_and_no_index():
    spent = uk()[UK_GOODS].mul(uk().totexp, axis=0).sum()
    result = analyse(
        "welfare", UK, tax_after={"wfood": 0.1, "wother": -0.1 * spent.wfood / spent.wother}
    )
    assert np.isnan(measures(result)["kakwani"])
    assert result.answer.endswith("that is regressive.")


def test_the_rest_of_the_budget_counts_under_a_system_and_can_be_taxed_under_baskets():
    frame, goods = world("Independent", 0), GOODS[:3]
    roles = ROLES | {"shares": goods, "prices": [f"p_{good}" for good in goods]}
    taxes = {"tax_after": {"food": 0.1, "other": 0.1}}
    own, fixed = (analyse("welfare", roles, frame, model=m, **taxes) for m in ("aids", "basket"))
    assert_allclose(own.tables["incidence"].total, fixed.tables["incidence"].total)
    assert [list(r.tables["revenue"].good) for r in (own, fixed)] == [["food"], ["food", "other"]]
    assert "partial-fit" in codes(own)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "basket needs none"),
        (FOOD | {"rebate": "per-head"}, "A rebate per head needs the household's size"),
        ({"tax_after": {"fod": 0.1}}, 'Did you mean "wfood"'),
        ({"tax_after": {"wfood": -1}}, "cannot fall by 100%"),
        (FOOD | {"to": [1, 2]}, "Keep one of them"),
    ],
)
def test_what_cannot_be_done_is_refused(options, words):
    with pytest.raises(estimation.EngelError, match=words):
        analyse("welfare", UK, **options)


def test_reverse_modelling_offers_baskets_and_a_percent_is_doubted():
    with pytest.raises(estimation.StudyError) as raised:
        analyse("welfare", {"example": "simulated"}, model="reverse", tax_after={"food": 0.1})
    assert list(raised.value.remedies.values()) == [{"welfare": {"model": "basket"}}]
    assert "suspect-values" in codes(analyse("welfare", UK, tax_after={"wfood": 16}))


@pytest.mark.parametrize("model", ["quaids", "easi"])
def test_on_canada_a_system_costs_a_little_less_than_the_basket(model):
    taxes = {"tax_after": {"sfoodh": 0.2}, "select": {"real": True}}
    own, fixed = (analyse("welfare", canada(), model=m, **taxes) for m in (model, "basket"))
    ratio = own.tables["incidence"].cost / fixed.tables["incidence"].cost
    assert ratio.between(0.8, 1).all()


def test_the_headline_gives_poverty_and_does_not_take_periods_for_households():
    assert "Poverty goes from 8.4% to" in analyse("welfare", UK, **FOOD, poverty_line=55).answer
    assert "cannot show who pays" in analyse("welfare", UK | {"rows": "periods"}, **FOOD).answer
