"""How the address follows an upload, and turns into a study file and back."""

from contextlib import suppress
from pathlib import PureWindowsPath

import tomli_w

from components import address
from components.page import Page
from components.pages import PAGES
from components.services.uploads import Upload
from components.state import State
from estimation import EngelError
from estimation.data.guess import guess_roles
from estimation.study.parsing import parse_study, parse_toml
from estimation.study.running import ANALYSES


def after_upload(state: State, upload: Upload) -> tuple[address.Tables, bool]:
    """The study of a new file, and whether it keeps the settings that were there.

    It does if it was waiting for its file, or if the same settings fit this one.
    """
    workspace = state.workspace
    fresh = {"data": {"file": upload.name}, "view": {"upload": upload.id}}
    if not state.example:
        kept = state.tables | {name: state.tables.get(name, {}) | fresh[name] for name in fresh}
        waiting = workspace.uploads.find(state.get("view.upload")) is None
        candidate = State(workspace, kept)
        if candidate.summary or (waiting and candidate.profile):
            return kept, True
    roles = guess_roles(workspace.table(parse_study(fresh)))
    real = "period" in roles and ("deflator" in roles or "prices" in roles)
    select = {"select": {"real": True}} if real else {}
    return {"data": fresh["data"] | roles, **select, "view": fresh["view"]}, False


def study_file(state: State, page: Page | None) -> str:
    """The study with each analysis that has settings, is on show, or that these data can serve."""
    tables = {name: state.tables[name] for name in ("data", "select") if state.tables.get(name)}
    for analysis in ANALYSES:
        if analysis in state.tables or (page and page.analysis == analysis):
            tables[analysis] = state.tables.get(analysis, {})
        else:
            with suppress(EngelError):
                state.result(analysis)
                tables[analysis] = {}
    tables["view"] = state.tables.get("view", {}) | ({"page": page.path} if page else {})
    study = parse_study(tables).model_dump(mode="json", by_alias=True, exclude_none=True)
    chosen = {name: {key: study[name].get(key, "") for key in tables[name]} for name in tables}
    return tomli_w.dumps({"format": 1} | chosen)


def opened(state: State, content: bytes) -> tuple[Page, address.Tables]:
    """The page and the settings of a study file. Its paths are cut down to names."""
    tables = parse_toml(content)
    study = parse_study(tables)
    view = dict(tables.get("view", {}))
    analyses = [page for page in PAGES.values() if page.analysis in tables and page.path != "data"]
    page = PAGES.get(view.pop("page", "")) or next(iter(analyses), PAGES["data"])
    data = dict(tables.get("data", {}))
    if not study.data.example:
        data["file"] = PureWindowsPath(study.data.file or "your data").name
        uploads = state.workspace.uploads
        current = uploads.find(state.get("view.upload"))
        if current and current.name == data["file"] and not uploads.find(study.view.upload):
            view["upload"] = current.id
    return page, tables | {"data": data, "view": view}
