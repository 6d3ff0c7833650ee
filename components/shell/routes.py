"""The server's own routes: uploads, downloads and study files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PureWindowsPath

from dash import Dash
from flask import Blueprint, abort, jsonify, redirect, request
from flask.typing import ResponseReturnValue

from components.pages import PAGES
from components.services.health import health
from components.services.settings import Settings
from components.services.uploads import Upload
from components.services.workspace import Workspace
from components.shell import exchange
from components.study import address
from components.study.state import State
from components.widgets.page import find_page
from estimation import EngelError, StudyError, export_table
from estimation.workbench import ANALYSES, Format, check_bytes, template

_MAX_STUDY_BYTES = 1_000_000
_KINDS = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "tex": "text/x-tex",
}


def register(app: Dash, workspace: Workspace, settings: Settings) -> None:
    prefix = app.config.routes_pathname_prefix
    routes = Blueprint("engel", __name__, url_prefix=prefix)

    def current() -> State:
        return State.from_query(workspace, request.query_string.decode(errors="replace"))

    def go_to(path: str, tables: address.Tables) -> ResponseReturnValue:
        return jsonify(address=app.get_relative_path(f"/{path}") + address.encode(tables))

    @app.server.before_request
    def name_the_data() -> ResponseReturnValue | None:
        """A link always names its data, so that it outlives a change of the first example."""
        page = find_page(PAGES, request.path.removeprefix(prefix))
        if page and not {"data.example", "data.file"} & set(request.args):
            return redirect(app.get_relative_path(f"/{page.path}") + current().query)
        return None

    @routes.before_request
    def refuse_other_sites() -> None:
        # A page on another site cannot send this header without asking first.
        if request.method == "POST" and request.headers.get("X-Requested-With") != "engel":
            abort(403)

    @routes.errorhandler(EngelError)
    def explain(error: EngelError) -> ResponseReturnValue:
        return jsonify(error=str(error)), 400

    @contextmanager
    def received() -> Iterator[Upload]:
        """The request's body as an upload, which is kept only if all goes well."""
        check_bytes(request.content_length or 0)
        name = PureWindowsPath(request.args.get("name", "")).name[:200] or "survey"
        stored = workspace.uploads.save(request.stream, name)
        try:
            yield stored
        except Exception:
            workspace.uploads.discard(stored)
            raise
        workspace.uploads.prune()

    def shown_page() -> str:
        page = find_page(PAGES, request.args.get("page", "data"))
        return page.path if page else "data"

    @routes.post("/api/upload")
    def upload() -> ResponseReturnValue:
        with received() as stored:
            tables, kept = exchange.after_upload(current(), stored)
        return go_to(shown_page() if kept else "data", tables)

    @routes.post("/api/prices")
    def upload_prices() -> ResponseReturnValue:
        with received() as stored:
            tables = exchange.after_price_upload(current(), stored)
        return go_to(shown_page(), tables)

    @routes.post("/api/reread")
    def reread() -> ResponseReturnValue:
        return go_to(shown_page(), exchange.after_rereading(current()))

    @routes.post("/api/open")
    def open_study() -> ResponseReturnValue:
        content = request.stream.read(_MAX_STUDY_BYTES + 1)
        if len(content) > _MAX_STUDY_BYTES:
            raise StudyError("That file is too large to be a study. Choose a .toml file.")
        page, tables = exchange.opened(current(), content)
        return go_to(page.path, tables)

    @routes.get("/download/study.toml")
    def save_study() -> ResponseReturnValue:
        text, failing = exchange.study_file(current(), PAGES[shown_page()])
        content, headers = _attachment(text.encode(), "study.toml", "text/plain")
        return content, headers | {"X-Failing": ", ".join(failing)}

    @routes.get("/download/template.csv")
    def save_template() -> ResponseReturnValue:
        return _attachment(export_table(template()), "simulated_template.csv", "text/csv")

    @routes.get("/download/report.html")
    def save_report() -> ResponseReturnValue:
        return _attachment(
            exchange.report_of(current(), PAGES[shown_page()]).encode(), "report.html", "text/html"
        )

    @routes.get("/download/<analysis>/<table>.<any(csv, xlsx, tex):suffix>")
    def save_table(analysis: str, table: str, suffix: Format) -> ResponseReturnValue:
        tables = current().result(analysis).tables if analysis in ANALYSES else {}
        if table not in tables:
            abort(404)
        content = export_table(tables[table], format=suffix)
        return _attachment(content, f"{analysis}_{table}.{suffix}", _KINDS[suffix])

    @routes.get("/health")
    def report_health() -> ResponseReturnValue:
        parts, status = health(settings)
        return jsonify(parts), status

    app.server.register_blueprint(routes)


def _attachment(content: bytes, name: str, kind: str) -> tuple[bytes, dict[str, str]]:
    return content, {
        "Content-Type": kind + "; charset=utf-8" * kind.startswith("text/"),
        "Content-Disposition": f'attachment; filename="{name}"',
        "X-Content-Type-Options": "nosniff",
    }
