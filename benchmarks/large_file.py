"""A clean 200 MB CSV, from the upload's first byte to the Data page's result."""

import os
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks._tools import best_time, fresh, peak_memory, table
from estimation import simulate_survey

SIZE = 200e6


def write(path, digits):
    frame = simulate_survey(households=2500, periods=20, goods=10, types=4, regions=6).frame
    header, _, rows = frame.to_csv(index=False, float_format=f"%.{digits}g").partition("\n")
    path.write_text(header + "\n" + rows * round(SIZE / len(rows)))


def with_pandas(path):
    return best_time(lambda: pd.read_csv(path), 1)


def with_dashboard(path):
    from flask import Flask

    from components.services.processes.pool import POOL
    from components.services.settings import Settings
    from components.services.workspace import Workspace
    from components.shell.arrivals import after_upload
    from components.study.state import State

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        workspace = Workspace(Flask(__name__), Settings(Path(home) / "u", Path(home) / "r"))
        # As a server does when it starts.
        POOL.call(os.getpid, memory=1e9, seconds=60)
        marks = [time.perf_counter()]
        with path.open("rb") as file:
            upload = workspace.uploads.save(file, "a.csv")
        marks.append(time.perf_counter())
        tables, _ = after_upload(State.from_query(workspace, ""), upload)
        marks.append(time.perf_counter())
        State(workspace, tables).result("summary")
        marks.append(time.perf_counter())
        return marks[2] - marks[1], marks[1] - marks[0], marks[3] - marks[2], peak_memory()


def with_library(path):
    from estimation.data.files.reading import read_table

    return best_time(lambda: read_table(path), 1)


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.csv"
        for digits in (6, 15):
            fresh(write, path, digits)
            works = (with_pandas, with_library, with_dashboard)
            runs = [[fresh(work, path) for work in works] for _ in range(3)]
            base, read, (ready, stored, summary, memory) = map(min, zip(*runs, strict=True))
            ratios = (f"{seconds / base:.2f}" for seconds in (read, ready, stored, summary))
            rows.append([digits, f"{base:.2f} s", *ratios, f"{memory:.0f} MB"])
    steps = ["Read", "Read, roles guessed", "Before: stored and hashed", "After: summarised"]
    header = ["Digits", "pandas.read_csv", *steps, "Peak memory"]
    table("Times as ratios to pandas.read_csv, the best of three", header, rows)
