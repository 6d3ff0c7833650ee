"""Ten million purchases, from their files to a summary; and as many as an item file may hold."""

import tempfile
import threading
import time
from pathlib import Path
from unittest import mock

import pandas as pd

import estimation
from benchmarks._tools import best_time, fresh, peak_memory, table
from estimation.data.files.limits import MAX_ITEM_ROWS
from tests.trials.purchases import GOODS, diary

EACH = 50
OTHER_GOODS = {"bread": ["0101"], "grains": ["0102..0103"], "meat": ["02*"]}
SUMS = (("Sums", ""), ("Sums and unit values", "amount"))


def write(folder, rows=10_000_000):
    homes, purchases, _ = diary(0, households=rows // EACH, villages=2000, each=EACH)
    homes.to_csv(folder / "homes.csv", index=False)
    purchases.drop(columns="unit").to_csv(folder / "items.csv", index=False)


def with_pandas(folder):
    return best_time(lambda: pd.read_csv(folder / "items.csv"), 2)


def study(folder, quantity, goods=GOODS):
    items = {"file": folder / "items.csv", "item": "code", "value": "paid", "quantity": quantity}
    data = {"file": folder / "homes.csv", "household": "id", "goods": goods, "items": [items]}
    data |= {"price_areas": ["village", "state"]} if quantity else {}
    return {"data": data, "summary": {}}


def assembled(folder, quantity):
    """Seconds, files read and peak memory."""
    return best_time(lambda: estimation.run(study(folder, quantity)), 2), 2, peak_memory()


def sorted_anew(folder, quantity):
    """The same for a summary under other goods, in a server that has shown the first."""
    from flask import Flask

    from components.services.settings import Settings
    from components.services.uploaded_files import UploadedFiles
    from components.services.workspace import Workspace
    from estimation.workbench import parse_study

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        workspace = Workspace(Flask(__name__), Settings(Path(home) / "u", Path(home) / "r"))
        uploads = {}
        for name in ("homes.csv", "items.csv"):
            with (folder / name).open("rb") as file:
                uploads[name] = workspace.uploads.save(file, name).id

        def summarise(goods):
            """Seconds, and the files asked for, be it from memory or from a parsed copy."""
            own = parse_study(study(Path(), quantity, goods) | {"view": {"uploads": uploads}})
            read, start = UploadedFiles.read, time.perf_counter()
            with mock.patch.object(UploadedFiles, "read", autospec=True, side_effect=read) as reads:
                workspace.result(own, "summary")
            return time.perf_counter() - start, reads.call_count

        assert summarise(GOODS)[1] == len(uploads)
        for thread in threading.enumerate():  # The parsed copies are still being written.
            if not thread.daemon and thread is not threading.current_thread():
                thread.join()
        return *summarise(OTHER_GOODS), peak_memory()


def measure(purchases, works):
    with tempfile.TemporaryDirectory() as name:
        fresh(write, folder := Path(name), purchases)
        size, base, rows = (folder / "items.csv").stat().st_size, fresh(with_pandas, folder), []
        for remark, work in works.items():
            for title, quantity in SUMS:
                seconds, files, memory = fresh(work, folder, quantity)
                figures = (f"{seconds:.1f} s", f"{seconds / base:.1f}", files, f"{memory:,.0f} MB")
                rows.append([title + remark, *figures])
    table(
        f"{purchases:,} purchases, {size / 1e6:.0f} MB, which pandas reads in {base:.2f} s",
        ["", "Time", "Over pandas.read_csv", "Files read", "Peak memory"],
        rows,
    )


def main():
    measure(10_000_000, {"": assembled, ", sorted anew": sorted_anew})
    measure(MAX_ITEM_ROWS, {"": assembled})
