"""Damages small files at random. Reading them may raise ``EngelError`` and nothing else."""

import tempfile
import warnings
from collections import Counter
from pathlib import Path

from benchmarks._tools import table
from tests.trials.fuzz import try_mutation

RUNS = 20_000


def main():
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error")
        for seed in range(RUNS):
            try:
                outcomes[try_mutation(seed, Path(folder))] += 1
            except Exception as error:
                outcomes[f"failed: {error!r:.80}"] += 1
                print(f"Seed {seed} raised {error!r:.200}")
    table(f"{RUNS:,} damaged files", ["Outcome", "Files"], outcomes.most_common())
