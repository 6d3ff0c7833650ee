"""The ``engel`` command, and ``server`` for WSGI.

The dashboard is imported only where it is needed, so that ``engel run`` starts quickly.
"""

import argparse
import io
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import estimation
from estimation.workbench import (
    Format,
    data_hashes,
    installed_version,
    parse_study,
    propose_files,
    reporting,
    study_text,
    to_json,
    write_files,
)

if TYPE_CHECKING:
    from dash import Dash
    from flask import Flask

__all__ = ["create_app", "main"]


def create_app() -> "Dash":
    """Build the dashboard, with its settings from the environment."""
    from components.services.settings import Settings
    from components.shell.app import build_app

    return build_app(Settings.from_environment())


@cache
def _server() -> "Flask":
    return create_app().server


def __getattr__(name: str) -> "Flask":
    if name == "server":
        return _server()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows console may lack a character of the user's labels.
            stream.reconfigure(errors="backslashreplace")
    try:
        if options.command == "run":
            _run(
                options.study,
                as_json=options.json,
                folder=options.out,
                formats=options.tables or ["csv"],
            )
        elif options.command == "new":
            _new(options.files)
        elif options.command == "worker":
            _work()
        else:
            from components.services.serving import serve

            app = create_app()
            prefix = app.config.requests_pathname_prefix
            serve(
                app.server,
                options.host,
                options.port,
                browser=not options.no_browser,
                prefix=prefix,
            )
    except estimation.EngelError as error:
        print(f"engel: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="engel", description="Explore Engel curves. With no command, opens the dashboard."
    )
    parser.add_argument("--version", action="version", version=installed_version())
    defaults = {"host": "127.0.0.1", "port": 8050, "no_browser": False}
    parser.set_defaults(**defaults)
    commands = parser.add_subparsers(dest="command")
    serve = commands.add_parser("serve", help="serve the dashboard")
    serve.add_argument("--host", help="the address to listen on (default: %(default)s)")
    serve.add_argument("--port", type=int, help="the port (default: %(default)s)")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.set_defaults(**defaults)
    run = commands.add_parser("run", help="run a study file and print its tables")
    run.add_argument("study", type=Path, help="a study in TOML")
    run.add_argument("--json", action="store_true", help="print JSON; notes go to stderr")
    run.add_argument("--out", type=Path, metavar="DIR", help="write the tables and a report")
    run.add_argument(
        "--tables",
        action="append",
        choices=get_args(Format),
        help="the tables' format with --out; may be repeated",
    )
    new = commands.add_parser("new", help="print a study for some files, to save and edit")
    new.add_argument("files", nargs="+", metavar="FILE", help="a table, or a zip of several")
    commands.add_parser("worker", help="run long jobs for the servers that share REDIS_URL")
    return parser


def _show_progress(task: str, done: int, steps: int) -> None:
    """A line that rewrites itself in a terminal; a line for each quarter in a log."""
    if sys.stderr.isatty():
        print(f"\r{task}: {done:,} of {steps:,}", end="\n" * (done == steps), file=sys.stderr)
    elif 4 * done // steps > 4 * (done - 1) // steps:
        print(f"{task}: {done:,} of {steps:,}", file=sys.stderr)


def _new(files: Sequence[str]) -> None:
    with reporting(_show_progress):
        proposal = propose_files(files)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # TOML knows no other.
    print(study_text(parse_study(proposal.study)), end="")
    for note in proposal.notes:
        print(f"Note: {note}", file=sys.stderr)


def _work() -> None:
    from components.services.jobs.workers import work
    from components.services.serving import stop_on_sigterm
    from components.services.settings import Settings

    settings = Settings.from_environment()
    if not settings.redis_url:
        raise estimation.EngelError("A worker needs Redis. Set REDIS_URL as on the servers.")
    stop_on_sigterm()
    print(f"The worker takes {settings.most_jobs} jobs at a time (Ctrl+C stops it)", flush=True)
    work(settings)


def _run(path: Path, *, as_json: bool, folder: Path | None, formats: Sequence[Format]) -> None:
    study = estimation.load_study(path)
    results = estimation.run(study, progress=_show_progress)
    if not results:
        print("engel: the study names no analysis. Add one, such as [curves].", file=sys.stderr)
    if folder:
        from components.report.document import report

        files = {
            f"{name}_{key}.{suffix}": estimation.export_table(table, format=suffix)
            for name, result in results.items()
            for key, table in result.tables.items()
            for suffix in formats
        }
        write_files(
            folder, files | {"report.html": report(study, results, data_hashes(study)).encode()}
        )
        print(f"Wrote {len(files)} tables and report.html to {folder}", file=sys.stderr)
    if as_json:
        print(to_json(results))
        for line in dict.fromkeys(str(f) for result in results.values() for f in result.findings):
            print(line, file=sys.stderr)
    elif not folder:
        print(results)


if __name__ == "__main__":
    sys.exit(main())
