"""Ten million purchases, from their files to a summary."""

import tempfile
from pathlib import Path

import pandas as pd

import estimation
from benchmarks._tools import best_time, fresh, peak_memory, table
from tests.trials.purchases import GOODS, diary


def write(folder):
    homes, purchases, _ = diary(0, households=200_000, villages=2000, each=50)
    homes.to_csv(folder / "homes.csv", index=False)
    purchases.drop(columns="unit").to_csv(folder / "items.csv", index=False)


def with_pandas(folder):
    return best_time(lambda: pd.read_csv(folder / "items.csv"), 2)


def assembled(folder, quantity):
    items = {"file": folder / "items.csv", "item": "code", "value": "paid", "quantity": quantity}
    data = {"file": folder / "homes.csv", "household": "id", "goods": GOODS, "items": [items]}
    data |= {"price_areas": ["village", "state"]} if quantity else {}
    return best_time(lambda: estimation.run({"data": data, "summary": {}}), 2), peak_memory()


def main():
    with tempfile.TemporaryDirectory() as name:
        fresh(write, folder := Path(name))
        size, base, rows = (folder / "items.csv").stat().st_size, fresh(with_pandas, folder), []
        for title, quantity in (("Sums", ""), ("Sums and unit values", "amount")):
            seconds, memory = fresh(assembled, folder, quantity)
            rows.append([title, f"{seconds:.1f} s", f"{seconds / base:.1f}", f"{memory:,.0f} MB"])
    table(
        f"{size / 1e6:.0f} MB of items", ["", "Time", "Over pandas.read_csv", "Peak memory"], rows
    )
