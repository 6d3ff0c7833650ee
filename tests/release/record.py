"""``python -m tests.release.record`` adds what is new to the recordings, and changes nothing."""

import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import app
import estimation
from tests.release import estimates, surface

SURFACE = Path(__file__).with_name("surface.txt")
ESTIMATES = Path(__file__).with_name("estimates.json")


def released_surface():
    return set(SURFACE.read_text().splitlines())


def released_estimates():
    return json.loads(ESTIMATES.read_text())


def completed(old, new):
    """``old``, with the studies, tables and columns that only ``new`` has."""
    if not isinstance(old, dict):
        return old
    return new | {key: completed(value, new.get(key, value)) for key, value in old.items()}


def main():
    runs = {name: estimation.run(path) for name, path in estimates.STUDIES.items()}
    found = {f"study {name}": estimates.of_results(results) for name, results in runs.items()}
    with tempfile.TemporaryDirectory() as home:
        shutil.copytree(
            estimates.STORED / "uploads", Path(home, "uploads"), copy_function=shutil.copyfile
        )
        os.environ["ENGEL_HOME"] = home
        server = app.create_app().server
        for page in (page for page, (table, _) in estimates.LINKS.items() if table):
            found[f"link {page}"] = estimates.of_link(server.test_client(), page)
    facts = surface.facts(runs.values(), server)
    if lost := surface.losses(released_surface(), facts):
        raise SystemExit("\n".join(["Nothing is recorded while this breaks the release:", *lost]))
    SURFACE.write_text("".join(f"{fact}\n" for fact in sorted(released_surface() | facts)))
    text = json.dumps(completed(released_estimates(), found), indent=1)
    # A line for each column.
    ESTIMATES.write_text(re.sub(r"\n {5}|\n {4}(?=\])", "", text) + "\n")


if __name__ == "__main__":
    main()
