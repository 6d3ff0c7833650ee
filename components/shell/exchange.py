"""How the address follows an upload, and turns into a study file and back."""

from pathlib import PureWindowsPath
from typing import Any

from components.pages import PAGES
from components.report.document import report
from components.services.uploads import Upload
from components.services.workspace import PendingError
from components.shell.long_jobs import sparing_edits
from components.study import address
from components.study.state import State
from components.widgets.controls import as_list
from components.widgets.page import Page
from estimation import AmbiguityError, EngelError
from estimation.workbench import (
    ANALYSES,
    Reading,
    example_hash,
    guess_price_roles,
    guess_roles,
    parse_study,
    parse_toml,
    study_text,
)


def after_upload(state: State, upload: Upload) -> tuple[address.Tables, bool]:
    """The study of a new file, and whether it keeps the settings that were there.

    It does if it was waiting for its file, or if the same settings fit this one.
    """
    if not state.example:
        waiting = state.workspace.uploads.find(state.get("view.upload")) is None
        kept = state.changed({"data.file": upload.name, "view.upload": upload.id})
        if not waiting:  # These would override the new file's own header.
            kept = kept.changed({"data.names": None, "data.widths": None})
        if kept.summary or (waiting and kept.profile):
            return kept.tables, True
    fresh = {"data": {"file": upload.name}, "view": {"upload": upload.id}}
    guessed = State(state.workspace, _guessed(State(state.workspace, fresh)))
    return guessed.changed({"view.pin": state.get("view.pin")}).tables, False


def after_rereading(state: State) -> address.Tables:
    """Guess the roles again once a file can be read, unless those that are there fit it."""
    goods = as_list(state.get("data.shares")) or as_list(state.get("data.spending"))
    if state.example or state.profile is None:
        return state.tables
    if not any(state.workspace.table(state.source).matches(good) for good in goods):
        return _guessed(state)
    return state.tables if state.get("data.prices") else _with_guessed_prices(state)


def after_price_upload(state: State, upload: Upload) -> address.Tables:
    state = state.changed({"data.price_file.file": upload.name, "view.price_upload": upload.id})
    try:
        state.workspace.table(state.source, prices=True)
    except AmbiguityError:
        return state.tables
    return _with_guessed_prices(state)


def _guessed(state: State) -> address.Tables:
    try:
        roles = guess_roles(state.workspace.table(state.source))
    except AmbiguityError:
        return state.tables  # The Data page asks.
    reading = {key: v for key, v in state.tables["data"].items() if key in Reading.model_fields}
    real = "period" in roles and ("deflator" in roles or "prices" in roles)
    return {
        "data": reading | ({} if "shares" in roles else {"spending": []}) | roles,
        **({"select": {"real": True}} if real else {}),
        "view": {"upload": state.get("view.upload")},
    }


def _with_guessed_prices(state: State) -> address.Tables:
    if state.price_profile is None:
        return state.tables
    goods = as_list(state.get("data.shares")) or as_list(state.get("data.spending"))
    roles = guess_price_roles(state.workspace.table(state.source, prices=True), goods)
    edits: dict[str, Any] = {
        f"data.{role}": roles[role] for role in ("prices", "deflator") if role in roles
    }
    if roles["logs"]:
        edits["data.logs"] = list(dict.fromkeys([*as_list(state.get("data.logs")), *roles["logs"]]))
    if "period" in roles and not state.get("data.price_file").get("period"):
        edits["data.price_file.period"] = roles["period"]
    ours = state.profile.columns if state.profile else {}
    regions = [c for c in state.price_profile.columns if c in ours and "region" in c.casefold()]
    if len(regions) == 1 and not state.get("data.region"):
        edits["data.region"] = regions[0]
    return state.changed(edits).tables


def _saved(state: State, page: Page | None) -> tuple[address.Tables, list[str]]:
    """The study with each analysis that has settings, is on show, or that these data can serve.

    Also the analyses in it that fail as they stand: leaving them out would lose their settings.
    """
    shared = ("data", "select", "inference")
    tables = {name: state.tables[name] for name in shared if state.tables.get(name)}
    failing = []
    for analysis in ANALYSES:
        wanted = analysis in state.tables or (page and page.analysis == analysis)
        if not wanted and (not ANALYSES[analysis].routine or state.lacking(analysis)):
            continue
        try:
            _without_long_jobs(state, analysis).result(analysis)
        except PendingError:
            if not wanted:
                continue
        except EngelError:
            if not wanted:
                continue
            failing.append(analysis)
        tables[analysis] = state.tables.get(analysis, {})
    tables["view"] = state.tables.get("view", {}) | ({"page": page.path} if page else {})
    return tables, failing


def _without_long_jobs(state: State, analysis: str) -> State:
    """Unless the cache has their results."""
    edits = sparing_edits(state, analysis)
    return state.changed(edits) if edits and not state.holds(analysis) else state


def study_file(state: State, page: Page | None) -> tuple[str, list[str]]:
    tables, failing = _saved(state, page)
    return study_text(parse_study(tables)), failing


def report_of(state: State, page: Page | None) -> str:
    """Of the study that Save would write. It holds no upload's id, so it gives no access."""
    tables = _saved(state, page)[0]
    state, problems = State(state.workspace, tables), []
    for analysis in (name for name in ANALYSES if name in tables):
        state = _without_long_jobs(state, analysis)
    results = {}
    for analysis in (name for name in ANALYSES if name in tables):
        try:
            results[analysis] = state.result(analysis)
        except EngelError as error:
            problems.append(f"[{analysis}] has no result. {error}")
    study = parse_study(state.tables)
    hashes = example_hash(study)
    for key in ("upload", "price_upload"):
        if upload := state.workspace.uploads.find(state.get(f"view.{key}")):
            hashes[upload.name] = upload.sha256
    return report(study, results, hashes, problems)


def opened(state: State, content: bytes) -> tuple[Page, address.Tables]:
    """The page and the settings of a study file. Its paths are cut down to names."""
    tables = parse_toml(content)
    study = parse_study(tables)
    view = dict(tables.get("view", {}))
    analyses = [page for page in PAGES.values() if page.analysis in tables and page.path != "data"]
    page = PAGES.get(view.pop("page", "")) or next(iter(analyses), PAGES["data"])
    data = dict(tables.get("data", {}))

    def located(path: object, key: str) -> str:
        """A file that is already on show need not be uploaded again."""
        name = PureWindowsPath(str(path or "your data")).name
        current = state.workspace.uploads.find(state.get(f"view.{key}"))
        if current and current.name == name and not state.workspace.uploads.find(view.get(key)):
            view[key] = current.id
        return name

    if not study.data.example:
        data["file"] = located(study.data.file, "upload")
    if source := study.data.price_file:
        keys = source.model_dump(mode="json", exclude_defaults=True)
        data["price_file"] = keys | {"file": located(source.file, "price_upload")}
    return page, tables | {"data": data, "view": view}
