import json
import subprocess
import sys

import pytest

import app
import estimation
from tests.support import ROOT

STUDY = '[data]\nexample = "uk-1980"\n[summary]\n[curves]\nat = [50, 100]\n[rank]\n'


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_json_holds_every_digit_and_nothing_else(study, capsys):
    assert app.main(["run", str(study), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    tables = estimation.run(study)["curves"].tables
    assert printed["curves"]["curves"] == tables["curves"].to_dict("records")
    assert printed["curves"]["fit"][0]["bandwidth"] is None


def test_tables_are_printed_under_their_answer(study, capsys):
    assert app.main(["run", str(study)]) == 0
    assert "[rank]\nRank 2" in capsys.readouterr().out


def test_out_writes_tables_and_a_report(study):
    assert app.main(["run", str(study), "--out", str(study.parent / "out")]) == 0
    assert (study.parent / "out" / "rank_verdict.csv").read_text().startswith("group,rank")
    assert "Food is a necessity" in (study.parent / "out" / "report.html").read_text("utf-8")


def test_a_mistake_exits_2_with_a_sentence(study, capsys):
    study.write_text(STUDY + "controls = ['agee']")
    assert app.main(["run", str(study), "--json"]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err == 'engel: The data have no column "agee". Did you mean "age"?\n'


def test_running_a_study_does_not_load_the_dashboard(study):
    code = "import app, sys; app.main(['run', sys.argv[1]]); sys.exit('dash' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, study], cwd=ROOT, capture_output=True)
    assert done.returncode == 0
