"""The estimates of time and memory by which the dashboard defers or refuses a model."""

import time

from threadpoolctl import threadpool_limits

from benchmarks._tools import fresh, peak_memory, table
from estimation.workbench import Table, analyse, build_survey, cost_of, parse_study
from tests.trials.models import wide_study

LARGE = {"rows": 30_000, "goods": 10}
CASES = [
    ("groups", {"levels": [12], "groups": 5}),
    ("groups", {"levels": [6], "groups": 25}),
    ("groups", {"levels": [40, 20]}),
    ("demand", {"rows": 100_000, "goods": 8}),
    ("demand", {"rows": 10_000, "goods": 8, "levels": [30], "demographics_in": "quadratic"}),
    ("demand", {"rows": 10_000, "goods": 8, "levels": [20], "model": "les"}),
    ("curves", LARGE | {"levels": [50, 50, 50]}),
    ("rank", LARGE | {"levels": [50, 50, 50]}),
    ("local_rank", LARGE | {"levels": [50, 50]}),
    ("local_rank", {"rows": 20_000, "goods": 6, "method": "kernel"}),
    ("welfare", LARGE | {"bootstrap": 5000}),
    ("counterfactual", LARGE | {"levels": [50, 50]}),
    ("price_bias", LARGE | {"levels": [20], "compare": True}),
]


def measure(name, settings):
    threadpool_limits(1)
    tables, frame = wide_study(name, **settings)
    study = parse_study(tables)
    survey = build_survey(Table.from_frame(frame), study.data, study.select)
    cost, before, start = cost_of(name, survey, study), peak_memory(), time.perf_counter()
    analyse(name, survey, study)
    seconds, memory = time.perf_counter() - start, peak_memory() - before
    return (
        f"{seconds:.1f} s",
        f"{cost.seconds / seconds:.1f}",
        f"{memory:.0f} MB",
        f"{cost.memory / 1e6 / memory:.1f}",
    )


def main():
    table(
        "Estimates over what was taken",
        ["Analysis", "Settings", "Time", "Estimate over it", "Memory", "Estimate over it"],
        ([name, settings, *fresh(measure, name, settings)] for name, settings in CASES),
    )
