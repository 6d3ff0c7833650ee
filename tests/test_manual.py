"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

import estimation
from estimation.study.parsing import parse_study, parse_toml
from tests.support import ROOT, real_file

PAGES = {
    path: path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}


def examples(language):
    return [
        pytest.param(code, id=f"{path.name}-{number}")
        for path, text in PAGES.items()
        for number, code in enumerate(re.findall(rf"```{language}\n(.*?)```", text, re.S))
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_runs_and_prints_what_it_says(code, capsys):
    scope = {}
    exec(code, scope)
    assert "estimation" in scope
    printed = capsys.readouterr().out
    for promised in re.findall(r"^print\(.*\)  # (.*?),? \.\.\.$", code, re.M):
        assert promised in printed


@pytest.mark.parametrize("code", examples("toml"))
def test_studies_are_valid_and_those_of_examples_run(code):
    tables = parse_toml(code.encode())
    study = parse_study(tables)
    if study.data.example:
        assert set(estimation.run(study)) == set(tables) - {"format", "data", "select"}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", PAGES[path]):
        target = (path.parent / file).resolve() if file else path
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", PAGES[target], re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
            ]


def test_the_worked_example_gives_the_answers_that_it_quotes():
    text = PAGES[ROOT / "docs" / "example.md"]
    study = parse_toml(re.search(r"```toml\n(.*?)```", text, re.S)[1].encode())
    study["data"]["file"] = real_file(study["data"]["file"])
    quoted = [
        " ".join(part.replace(">", "").split()) for part in re.findall(r"(?:^>.*\n)+", text, re.M)
    ]
    for start, result in zip(quoted, estimation.run(study).values(), strict=True):
        assert result.answer.startswith(start)
