import io
import re
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest

import estimation
from estimation import export_table
from tests.support import missing

TABLE = pd.DataFrame(
    {"good": ["=1+1", "{=A1}", r"50% & \input{x}_"], "value": [0.123456789, None, 2e-9]}
)


def test_excel_keeps_every_digit_and_text_as_text():
    sheet = openpyxl.load_workbook(io.BytesIO(export_table(TABLE, format="xlsx"))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [
        (text, "s") for text in TABLE.good
    ]
    assert [cell.value for cell in sheet["B"]] == ["value", 0.123456789, None, 2e-9]


def test_latex_escapes_text_and_sets_numbers():
    lines = export_table(TABLE, format="tex").decode().splitlines()
    assert lines[1] == r"\begin{tabular}{lr}"
    assert lines[5:8] == [
        r"=1+1 & $0.1235$ \\",
        r"\{=A1\} &  \\",
        r"50\% \& \textbackslash{}input\{x\}\_ & $2 \times 10^{-9}$ \\",
    ]


@pytest.mark.parametrize(
    ("engine", "labels"),
    [
        ("xelatex", ["≥ 65", "₹ a month", "Τρόφιμα", "Thực phẩm", "Продукты", "a\x00\x0cb"]),
        ("pdflatex", ["ÀÅÆÇÏÑØÝßåæçïñøýÿ", "£ € – — ‘’ “”", *TABLE.good, "[a] <b> | ~ ^ # $"]),
    ],
)
def test_latex_compiles_as_its_comments_say(tmp_path, engine, labels):
    if not shutil.which(engine):
        missing(f"no {engine} on PATH")
    text = export_table(pd.DataFrame({"good": labels, "share": 0.5}), format="tex").decode()
    assert ("XeLaTeX" in text) == (engine == "xelatex")
    preamble = "".join(re.findall(r"^%.*?(\\usepackage.*)", text, re.M))
    document = rf"\documentclass{{article}}{preamble}\begin{{document}}{text}\end{{document}}"
    (tmp_path / "a.tex").write_text(document, encoding="utf-8")
    command = [engine, "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    assert b"Missing character" not in (tmp_path / "a.log").read_bytes()


def test_results_show_in_a_notebook_and_a_terminal():
    results = estimation.run(
        {"data": {"example": "uk-1980", "labels": {"wfood": "<i>"}}, "curves": {}}
    )
    shown = results._repr_html_()
    assert "<table" in shown
    assert "&lt;i&gt; is a necessity" in shown
    assert repr(results).startswith("[curves]\n<i> is a necessity")
    assert max(map(len, repr(results).splitlines()[2:])) < 100
