"""The server's own routes: uploads, downloads and study files."""

from pathlib import PureWindowsPath

from dash import Dash
from flask import Blueprint, abort, jsonify, redirect, request
from flask.typing import ResponseReturnValue

from components import address, exchange
from components.page import find_page
from components.pages import PAGES
from components.services.uploads import MAX_BYTES, too_large
from components.services.workspace import Workspace
from components.state import State
from estimation import EngelError, StudyError
from estimation.study.export import to_csv
from estimation.study.running import ANALYSES

_MAX_STUDY_BYTES = 1_000_000


def register(app: Dash, workspace: Workspace) -> None:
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

    @routes.post("/api/upload")
    def upload() -> ResponseReturnValue:
        if (request.content_length or 0) > MAX_BYTES:
            raise too_large()
        name = PureWindowsPath(request.args.get("name", "")).name[:200] or "survey"
        stored = workspace.uploads.save(request.stream, name)
        try:
            tables, kept = exchange.after_upload(current(), stored)
        except Exception:
            workspace.uploads.discard(stored)
            raise
        workspace.uploads.prune()
        page = find_page(PAGES, request.args.get("page", "")) if kept else None
        return go_to(page.path if page else "data", tables)

    @routes.post("/api/open")
    def open_study() -> ResponseReturnValue:
        content = request.stream.read(_MAX_STUDY_BYTES + 1)
        if len(content) > _MAX_STUDY_BYTES:
            raise StudyError("That file is too large to be a study. Choose a .toml file.")
        page, tables = exchange.opened(current(), content)
        return go_to(page.path, tables)

    @routes.get("/download/study.toml")
    def save_study() -> ResponseReturnValue:
        page = find_page(PAGES, request.args.get("page", ""))
        return _attachment(
            exchange.study_file(current(), page).encode(), "study.toml", "text/plain"
        )

    @routes.get("/download/<analysis>/<table>.csv")
    def save_table(analysis: str, table: str) -> ResponseReturnValue:
        tables = current().result(analysis).tables if analysis in ANALYSES else {}
        if table not in tables:
            abort(404)
        return _attachment(to_csv(tables[table]), f"{analysis}_{table}.csv", "text/csv")

    app.server.register_blueprint(routes)


def _attachment(content: bytes, name: str, kind: str) -> ResponseReturnValue:
    return content, {
        "Content-Type": f"{kind}; charset=utf-8",
        "Content-Disposition": f'attachment; filename="{name}"',
        "X-Content-Type-Options": "nosniff",
    }
