"""How the address turns into a study file or a report, and back."""

from collections.abc import Sequence
from typing import Any

from components.pages import PAGES
from components.report.document import Chapter, document, pages_of
from components.services.workspace import PendingError
from components.shell.long_jobs import sparing_edits
from components.study import address
from components.study.provenance import Provenance
from components.study.state import State
from components.widgets.page import Page
from estimation import EngelError
from estimation.workbench import (
    ANALYSES,
    example_hash,
    fits,
    parse_study,
    parse_toml,
    study_text,
    without_folders,
)

_SHARED = ("data", "select", "inference")
_WITH_FILES = ("file", "price_file", "goods_file", "waves", "items", "joins")


def _saved(state: State, page: Page | None) -> tuple[address.Tables, list[str]]:
    """The study with each analysis that has settings, is on show, or that these data can serve.

    Also the analyses in it that fail as they stand: leaving them out would lose their settings.
    """
    tables = {name: state.tables[name] for name in _SHARED if state.tables.get(name)}
    failing = []
    for analysis in ANALYSES:
        wanted = analysis in state.tables or (page and page.analysis == analysis)
        if not wanted and (not ANALYSES[analysis].routine or state.lacking(analysis)):
            continue
        if wanted:
            state = next(own for own in PAGES.values() if own.analysis == analysis).kept(state)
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
    view = {key: value for key, value in state.tables.get("view", {}).items() if key != "notes"}
    tables["view"] = view | ({"page": page.path} if page else {})
    return tables, failing


def _without_long_jobs(state: State, analysis: str) -> State:
    """Unless the cache has their results."""
    edits = sparing_edits(state, analysis)
    return state.changed(edits) if edits and not state.holds(analysis) else state


def study_file(state: State, page: Page | None) -> tuple[str, list[str]]:
    tables, failing = _saved(page.seen(state) if page else state, page)
    return study_text(parse_study(tables)), failing


def report_of(
    state: State, page: Page | None, views: Sequence[str] | None = None, *, appendix: bool = True
) -> str:
    """Of the ``views``, such as "demand", "demand/fit" or "demand/*" for all its tabs. Without
    them, of the study that Save would write. It holds no upload's id, so it gives no access."""
    if views is None:
        saved = _saved(state, page)[0]
        views = [f"{own.path}/*" for own in pages_of(saved)]
    tabs: dict[str, list[str]] = {}
    for path, _, tab in (view.partition("/") for view in views):
        tabs.setdefault(path, []).append(tab)
    chapters, problems = [], []
    tables = {name: state.tables[name] for name in _SHARED if state.tables.get(name)}
    for own in (own for own in PAGES.values() if own.path in tabs):
        seen = _without_long_jobs(own.seen(own.opened(state)), own.analysis)
        try:
            result = seen.result(own.analysis)
        except EngelError as error:
            problems.append(f"{ANALYSES[own.analysis].subject} has no result. {error}")
            continue
        sections = None if "*" in tabs[own.path] else tabs[own.path]
        chapters.append(Chapter(own, result, seen.study(own.analysis), sections))
        settings = own.kept(own.opened(state)) if own.own_settings(state) else seen
        read = (other.name for other in ANALYSES[own.analysis].reads if other.name in state.tables)
        tables |= {name: settings.tables.get(name, {}) for name in (*read, own.analysis)}
    study = parse_study(tables | {"view": state.tables.get("view", {})})
    hashes = example_hash(study)
    for prices in (False, True):
        files = state.workspace.files(study, prices=prices)
        sources = (
            each for each in study.data.sources() if (each is study.data.price_file) == prices
        )
        hashes |= {
            name: file.sha256 for name in files.named_by(*sources) if (file := files.find(name))
        }
    about = Provenance.of(state)
    return document(study, chapters, about, hashes, problems, appendix=appendix)


def opened(state: State, content: bytes) -> tuple[Page, address.Tables]:
    """The page and the settings of a study file. Its paths are cut down to names."""
    tables = parse_toml(content)
    study = parse_study(tables)
    view = dict(tables.get("view", {}))
    analyses = [page for page in PAGES.values() if page.analysis in tables and page.path != "data"]
    page = PAGES.get(view.pop("page", "")) or next(iter(analyses), PAGES["data"])
    spec = without_folders(study.data)
    named = spec.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)
    data = dict(tables.get("data", {}))
    data |= {key: named[key] for key in _WITH_FILES if key in named}
    if not (spec.example or spec.file or spec.waves or spec.items):
        data["file"] = "your data"
    return page, tables | {"data": data, "view": _located(state, data, view)}


def _located(state: State, data: dict[str, Any], view: dict[str, Any]) -> dict[str, Any]:
    """A file that is already on show need not be uploaded again."""
    find, view = state.workspace.uploads.find, dict(view)
    several = state.get("view.uploads")
    ids = [state.get("view.upload"), state.get("view.price_upload")]
    ids += several.values() if isinstance(several, dict) else []
    on_show = {upload.name: upload.id for upload in map(find, ids) if upload}
    spec = parse_study({"data": data}).data
    if spec.is_assembled or "uploads" in view:
        paths = [path for source in spec.sources() for path in source.paths]
        held = {name: own for name, own in view.get("uploads", {}).items() if find(own)}
        wanted = {n: own for n, own in on_show.items() if any(fits(n, path) for path in paths)}
        return view | {"uploads": view.get("uploads", {}) | wanted | held}
    for key, source in (("upload", spec), ("price_upload", spec.price_file)):
        if source and source.file in on_show and not find(view.get(key)):
            view[key] = on_show[str(source.file)]
    return view
