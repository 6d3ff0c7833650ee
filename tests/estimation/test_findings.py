import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import estimation
from components.widgets.problems import without_keys
from estimation.data.examples import EXAMPLES
from estimation.rank.sizes import MATTERS
from tests.support import ROOT, analyse, canada, real_file
from tests.trials import referee
from tests.trials.designs import ALPHA, BETA, GOODS, ROLES, world
from tests.trials.traps import MONEY, TRAPS, in_money, infrequent, move, outcome


@pytest.mark.parametrize("code", TRAPS)
def test_a_trap_raises_its_warning_and_the_remedy_recovers_the_truth(code):
    raised, in_clean_data, before, after = outcome(code, 0)
    assert (raised, in_clean_data) == (True, False)
    assert not TRAPS[code].error or abs(after) < TRAPS[code].near < abs(before)


def test_the_manual_lists_every_warning_and_each_has_its_trap():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "estimation").rglob("*.py"))
    codes = set(re.findall(r'warning\(\s*"([a-z-]+)"', source)) | {
        "models-disagree",
        "goods-disagree",
    }
    listed = re.findall(
        r"^\| `([a-z-]+)` \|", (ROOT / "docs" / "findings.md").read_text("utf-8"), re.M
    )
    assert codes == set(listed) == {*TRAPS, "unscaled-modules"}


def test_a_terminal_shows_the_remedy_as_toml():
    trap = TRAPS["omitted-size"]
    result = trap.result(trap.frame(0, spoiled=True))
    table, line = re.search(
        r"Warning \(omitted-size\)(?s:.*?)\n  In (.*): (.*)", repr(result)
    ).groups()
    assert tomllib.loads(f"{table}\n{line}") == {"curves": {"controls": ["size"]}}
    assert [found.text for found in result.findings] == result.notes


def bought_now_and_then(seed):
    frame, rng = world("Independent", seed), np.random.default_rng(seed)
    in_money(frame, rng)
    infrequent(frame, rng)
    return frame


@pytest.mark.parametrize("name", ["rank", "local_rank"])
def test_the_instrument_finds_the_rank_under_infrequent_purchases(name):
    def ranks(**options):
        fits = (analyse(name, ROLES | MONEY, bought_now_and_then(s), **options) for s in range(10))
        return np.array([fit.tables["verdict"]["rank"][0] for fit in fits])

    assert (ranks() == 2).sum() <= 1
    assert (ranks(instrument=True) == 2).sum() >= 8


def test_a_dimension_too_small_to_matter_is_found_sized_and_called_so():
    frame = world("Independent", 0, 200_000)
    x = np.log(frame.total)
    bend = (x**2 - (x**2).mean()) / (x**2).std()
    move(frame, 0.002 * bend, "housing", "transport")
    result = analyse("rank", ROLES, frame)
    sizes = result.tables["sizes"].set_index("dimension").points
    np.testing.assert_allclose(
        sizes[[2, 3]], [x.std() * np.linalg.norm(BETA) / 2, 0.002 / 2**0.5], 0.1
    )
    assert sizes[3] < MATTERS
    assert result.answer.startswith("Rank 3 or more: only 2 dimensions matter")


def test_the_overall_elasticity_is_working_lesers_at_the_mean_share():
    frame = world("Independent", 0)
    overall = analyse("curves", ROLES, frame).tables["overall"]
    slopes = np.polyfit(np.log(frame.total), frame[GOODS], 1, w=np.sqrt(frame.weight))[0]
    np.testing.assert_allclose(
        overall.elasticity, 1 + slopes / np.average(frame[GOODS], 0, frame.weight)
    )
    assert (abs(overall.elasticity - 1 - BETA / ALPHA) < 3 * overall.se).all()


def test_the_actual_share_is_the_files_own():
    table = estimation.household_table({"data": canada()})
    money = table.wgt * np.exp(table.log_y)
    own = (money * table.sfoodh).groupby(table.year).sum() / money.groupby(table.year).sum()
    np.testing.assert_allclose(analyse("counterfactual", canada()).tables["path"].actual, own, 1e-5)


def test_shrinking_households_are_no_bias_once_their_size_is_a_control():
    frame = world("Independent", 0, 20_000)
    frame["size"] = np.random.default_rng(0).poisson(3 - 0.15 * (frame.year - 2000)) + 1
    move(frame, 0.015 * (frame["size"] - 4), "housing")
    plain = analyse("price_bias", ROLES | {"size": "size"}, frame)
    [remedy] = [found.remedy for found in plain.findings if found.code == "omitted-size"]
    held = analyse("price_bias", ROLES | {"size": "size"}, frame, **remedy["price_bias"])
    assert plain.tables["average"].lower[0] > 0.02
    assert "does not apply" in plain.answer
    assert "no evidence of a bias" in held.answer


def _curves(result, warned):
    overall, curves = (
        result.tables[name].query(f"good == {result.names.focus()!r}")
        for name in ("overall", "curves")
    )
    if len(overall) == 1 and (kind := overall.kind.item()) != "unclear":
        shares = curves.share
        assert f"is a {kind}" in result.answer
        assert f"{overall.elasticity.item():.2f}" in result.answer
        assert (shares.iloc[-1] > shares.iloc[0]) == (kind == "luxury") or "turns" in result.answer


def _rank(result, warned):
    ranks = result.tables["verdict"]["rank"]
    assert "aggregate-rows" in warned or f"ank {ranks.max()} or more" in result.answer


def _demand(result, warned):
    table = result.tables["elasticities"]
    own = table.query("kind == 'marshallian' and good == by").estimate
    spending = table.query("kind == 'expenditure'").set_index("good").estimate
    plausible = own.between(-4, 0).all() and spending.between(-1, 3).all()
    assert plausible or warned & {"implausible-value", "positive-own-price"}
    assert (
        "a luxury:" not in result.answer.replace("or a luxury", "")
        or spending[result.names.focus()] > 1
    )


def _welfare(result, warned):
    changes = result.tables["changes"]
    assert " more (+" in result.answer
    assert (changes.cv > 0).all() or "implausible-value" in warned
    assert (changes.cv <= 1.0001 * changes.basket).all() or "irregular-demand" in warned


def _counterfactual(result, warned):
    path, parts = result.tables["path"], result.tables["decomposition"]
    assert f"{path.counterfactual.iloc[-1]:.1%}" in result.answer
    assert parts.prices.abs().max() < path.actual.mean() / 3 or "implausible-value" in warned
    np.testing.assert_allclose(parts.iloc[:, 2:].sum(axis=1), parts.change, atol=1e-12)


def _price_bias(result, warned):
    bias = result.tables["average"].iloc[0]
    failed = warned & {"curves-not-parallel", "models-disagree", "goods-disagree"}
    verdict = "overstates" if bias.lower > 0 else "understates" if bias.upper < 0 else "no evidence"
    assert ("does not apply" if failed else verdict) in result.answer


READINGS = {
    "curves": _curves,
    "rank": _rank,
    "local_rank": _rank,
    "demand": _demand,
    "welfare": _welfare,
    "counterfactual": _counterfactual,
    "price_bias": _price_bias,
}


@pytest.mark.parametrize("source", referee.SOURCES)
def test_every_answer_agrees_with_its_own_tables(source):
    if source not in EXAMPLES:
        real_file(source.replace("*", "diary"))
    results = referee.results_of(source)
    assert isinstance(results["curves"], estimation.Result)
    for name, result in results.items():
        if isinstance(result, estimation.Result):
            READINGS.get(name, lambda *_: None)(result, {found.code for found in result.findings})
            shown = without_keys(" ".join([result.answer, *result.notes]))
            assert not re.search(r"\bnan\b|\[[a-z_]+\]| = [\"t]", shown)


def test_a_withheld_test_prints_no_table_and_offers_no_remedy():
    result = estimation.run({"data": {"example": "italy-1973"}, "rank": {}})["rank"]
    assert "needs households" in result.answer
    assert "p_value" not in repr(result) + result._repr_html_()
    assert not [found for found in result.findings if found.code == "omitted-size"]


def test_a_series_without_periods_is_not_pooled_in_the_money_of_the_day():
    proposal = estimation.propose_study(real_file("aids_blanciforti_normalised.csv"))
    assert proposal["select"]["real"]
    result = estimation.run(proposal | {"select": {}, "curves": {}})["curves"]
    assert "nominal-pooling" in {found.code for found in result.findings}


def test_a_hump_and_a_wild_elasticity_are_told():
    x = np.linspace(-1, 1, 2000)
    food = 0.12 - 0.1 * x**2 + np.random.default_rng(0).normal(0, 0.002, len(x))
    frame = pd.DataFrame({"food": food, "rest": 1 - food, "total": np.exp(x)})
    data = {"shares": ["food", "rest"], "total": "total", "rows": "households"}
    result = estimation.run({"data": data, "curves": {"method": "quadratic"}}, data=frame)["curves"]
    assert "with a turn between" in result.answer
    assert "implausible-value" in {found.code for found in result.findings}
