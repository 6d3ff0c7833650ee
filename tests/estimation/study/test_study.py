import pandas as pd
import pytest

import estimation
from estimation import StudyError
from estimation.data.examples import EXAMPLES
from estimation.study.export import to_csv
from estimation.study.schema import ANALYSES
from tests.support import analyse, uk

UK = {"data": {"example": "uk-1980"}}
CONTRACT = {
    "summary": {"sample": "rows_read rows_used", "shares": "group good mean"},
    "curves": {
        "curves": "group good total share lower upper",
        "coefficients": "group good term estimate se",
    },
    "rank": {"tests": "group rank statistic p_value", "verdict": "group rank"},
    "local_rank": {
        "tests": "vector rank statistic p_value",
        "verdict": "vector rank",
        "basis": "vector function total value",
    },
    "factors": {"counts": "window criterion factors", "factors": "window factor total value"},
    "demand": {
        "coefficients": "parameter good by estimate se",
        "elasticities": "kind good by estimate se",
    },
    "welfare": {"changes": "total cv ev"},
    "counterfactual": {"path": "period actual counterfactual"},
    "price_bias": {"errors": "period error se"},
}


def test_every_analysis_has_the_tables_of_the_contract():
    results = estimation.run({"data": {"example": "simulated"}} | {name: {} for name in CONTRACT})
    for name, tables in CONTRACT.items():
        assert "These data are simulated." in results[name].notes
        for table, columns in tables.items():
            assert set(columns.split()) <= set(results[name].tables[table].columns)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_has_curves_and_its_true_rank(name):
    assert analyse("curves", {"example": name}).answer.startswith("Food is")
    if rank := {"simulated": 3, "simulated-rank-2": 2, "simulated-rank-1": 1}.get(name):
        verdict = analyse("rank", {"example": name}, select={"real": True}).tables["verdict"]
        assert verdict["rank"][0] == rank


def test_a_file_is_found_beside_its_study(tmp_path):
    uk().to_csv(tmp_path / "uk.csv", index=False)
    text = '[data]\nfile = "uk.csv"\nshares = ["wfood"]\ntotal = "totexp"\n[summary]\n'
    (tmp_path / "study.toml").write_text(text, encoding="utf-8-sig")
    results = estimation.run(tmp_path / "study.toml")
    assert list(results) == ["summary"]
    assert results["summary"].tables["sample"].rows_used[0] == 1519


def test_a_study_may_change_an_examples_goods():
    result = analyse("local_rank", {"example": "italy-1973", "shares": ["wmisc", "wfood"]})
    assert list(result.tables["vectors"].good) == ["wmisc", "wfood"]


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (UK | {"curve": {}}, 'no key "curve". Did you mean "curves"'),
        (UK | {"curves": {"bandwith": 1}}, r'\[curves\] has no key "bandwith".*"bandwidth"'),
        (UK | {"curves": {"method": "loess"}}, "`curves.method` cannot be 'loess'.*spline"),
        (UK | {"curves": {"bandwidth": -1}}, "greater than or equal to 0.000001"),
        (UK | {"curves": {"at": 3}}, "a list"),
        (UK | {"curves": 3}, "a table"),
        (UK | {"select": {"where": {"age": {"minimum": 3}}}}, 'Did you mean "min"'),
        (UK | {"format": 2}, "format 2"),
        ({"data": {"example": "uk1980"}}, 'Did you mean "uk-1980"'),
        ({"data": {"shares": ["a"], "spending": ["b"]}}, "Keep one"),
        ({"summary": {}}, "names no data"),
        ("nowhere.toml", "cannot be opened"),
    ],
)
def test_mistakes_in_a_study_are_named(study, words):
    with pytest.raises(StudyError, match=words):
        estimation.run(study)


def test_text_cannot_become_a_formula_in_csv():
    table = pd.DataFrame({"=name": ["=1+1", "@a", " +b", "-3", "plain"], "x": -1.5})
    lines = to_csv(table).decode().splitlines()
    assert [line.split(",")[0] for line in lines] == [
        "'=name",
        "'=1+1",
        "'@a",
        "' +b",
        "-3",
        "plain",
    ]
    assert lines[1].endswith(",-1.5")


def test_an_analysis_is_declared_under_its_table_in_the_study():
    for name, analysis in ANALYSES.items():
        assert analysis.name == name
        assert isinstance(getattr(estimation.Study(**{name: {}}), name), analysis.options)


@pytest.mark.parametrize(
    "without", [[], ["prices"], ["period"], ["prices", "deflator"], ["shares", "prices"]], ids=str
)
def test_the_roles_say_beforehand_what_the_data_can_serve(without):
    truth = estimation.simulate_survey(households=300, periods=4, goods=4, regions=30)
    roles = {role: columns for role, columns in truth.roles.items() if role not in without}
    options = {
        "groups": {"outcome": "food", "latent": {"F1": ["income", "total"]}},
        "robustness": {"grid": False},
        "welfare": {"model": "basket"},
        "scales": {"by": "region"},
    }
    for name, analysis in ANALYSES.items():
        try:
            analyse(name, roles, truth.frame, **options.get(name, {}))
            served = True
        except estimation.FitError:
            served = True
        except estimation.MissingRoleError:
            served = False
        assert served == (not analysis.lacking(estimation.Study(data=roles).data)), name


@pytest.mark.parametrize(
    "setting",
    [
        r'file = "new\tables\uk.txt"',
        r'file = "new\\tables\\uk.txt"',
        "file = “new/tables/uk.txt”",
        r"file = ‘new\tables\uk.txt’",
    ],
)
def test_a_study_typed_on_windows_or_in_a_word_processor(tmp_path, setting):
    (tmp_path / "new" / "tables").mkdir(parents=True)
    uk().to_csv(tmp_path / "new" / "tables" / "uk.txt", sep="\t", index=False)
    roles = 'delimiter = "tab"\nshares = ["wfood"]\ntotal = "totexp"\nlabels = {wfood = "“Food”"}'
    (tmp_path / "study.toml").write_text(f"[data]\n{setting}\n{roles}\n[summary]\n", "utf-8")
    assert "“Food” takes" in estimation.run(tmp_path / "study.toml")["summary"].answer


def test_a_delimiter_that_is_no_mark_gets_a_sentence():
    with pytest.raises(StudyError, match='one mark such as ";", or a name such as "tab"'):
        estimation.run({"data": {"file": "a.csv", "delimiter": "tabulator"}})
