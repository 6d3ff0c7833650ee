"""The server's own routes: uploads, downloads and study files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PureWindowsPath

from dash import Dash
from flask import Blueprint, abort, jsonify, redirect, request
from flask.typing import ResponseReturnValue

from components.pages import PAGES
from components.pages.plain import PLAIN_PAGES
from components.services import progress
from components.services.health import health
from components.services.jobs.desk import Desk
from components.services.processes.pool import POOL
from components.services.settings import REQUEST_BYTES, Settings
from components.services.uploads import Upload
from components.services.workspace import Workspace
from components.shell import arrivals, exchange
from components.shell.long_jobs import needs_job, wait_for_job
from components.study import address
from components.study.roles import with_role
from components.study.state import LOST_LINK, OPENING_EXAMPLE, State, as_list, example_study
from components.widgets.page import find_page
from components.widgets.problems import without_keys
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
    desk = Desk(workspace, settings)

    def current() -> State:
        state = State.from_query(workspace, request.query_string.decode(errors="replace"))
        if state.lost_link and request.path.startswith(f"{prefix}download/"):
            raise StudyError(LOST_LINK)
        return state

    def go_to(path: str, tables: address.Tables) -> ResponseReturnValue:
        return jsonify(address=app.get_relative_path(f"/{path}") + State(workspace, tables).query)

    @app.server.before_request
    def name_the_data() -> ResponseReturnValue | None:
        """A link always names its data, so that it outlives a change of the first example."""
        if {*(f"data.{key}" for key in address.SOURCES), "link"} & set(request.args):
            return None
        path = request.path.removeprefix(prefix)
        if path in PLAIN_PAGES or not (
            path or address.decode(request.query_string.decode(errors="replace"))
        ):
            start = address.encode(example_study(OPENING_EXAMPLE))
            return redirect(app.get_relative_path(f"/{path or 'overview'}") + start)
        page = find_page(PAGES, path)
        return redirect(app.get_relative_path(f"/{page.path}") + current().query) if page else None

    @routes.before_request
    def refuse_other_sites() -> None:
        # A page on another site cannot send this header without asking first.
        if request.method == "POST" and request.headers.get("X-Requested-With") != "engel":
            abort(403)
        # Its links may lead here, but its images and frames may not set the server working.
        foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        embedded = request.headers.get("Sec-Fetch-Dest") != "document"
        if foreign and embedded and request.path.startswith(f"{prefix}download/"):
            abort(403)

    @routes.errorhandler(EngelError)
    def explain(error: EngelError) -> ResponseReturnValue:
        return jsonify(error=str(error)), 400

    @contextmanager
    def received() -> Iterator[Upload]:
        """The request's body as an upload, which is kept only if all goes well."""
        check_bytes(request.content_length or 0, limit=settings.file_bytes)
        request.max_content_length = int(settings.file_bytes) + REQUEST_BYTES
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

    @routes.post("/api/store")
    def store() -> ResponseReturnValue:
        """All but the last of several files. That one goes to ``upload``, ``with`` their ids."""
        with received() as stored:
            return jsonify(id=stored.id)

    @routes.post("/api/upload")
    def upload() -> ResponseReturnValue:
        earlier = [workspace.uploads.find(own) for own in request.args.get("with", "").split(",")]
        with received() as stored, progress.followed(request.args.get("ticket", "")[:64]):
            uploads = (*filter(None, earlier), stored)
            tables, kept = arrivals.after_upload(current(), *uploads, adding="add" in request.args)
        return go_to(shown_page() if kept else "data", tables)

    @routes.post("/api/prices")
    def upload_prices() -> ResponseReturnValue:
        with received() as stored:
            tables = arrivals.after_price_upload(current(), stored)
        return go_to(shown_page(), tables)

    @routes.post("/api/reread")
    def reread() -> ResponseReturnValue:
        return go_to(shown_page(), arrivals.after_rereading(current()))

    @routes.get("/api/progress")
    def how_far() -> ResponseReturnValue:
        text, fraction = progress.latest(request.args.get("ticket", ""))
        return jsonify(text=text, fraction=fraction)

    @routes.post("/api/take")
    def take() -> ResponseReturnValue:
        """The address has a table ``take``, with a file's use or a role for some columns."""
        state = current()
        choice = state.tables.pop("take", {})
        if isinstance(file := choice.get("file"), list) and len(file) == 3:
            return go_to("data", arrivals.after_taking(state, file))
        return go_to(
            "data", with_role(state, str(choice.get("role")), as_list(choice.get("columns"))).tables
        )

    @routes.post("/api/open")
    def open_study() -> ResponseReturnValue:
        request.max_content_length = int(settings.file_bytes) + REQUEST_BYTES
        content = request.stream.read(_MAX_STUDY_BYTES + 1)
        if len(content) > _MAX_STUDY_BYTES:
            raise StudyError("That file is too large to be a study. Choose a .toml file.")
        page, tables = exchange.opened(current(), content)
        return go_to(page.path, tables)

    @routes.post("/api/link")
    def both_addresses() -> ResponseReturnValue:
        """The body is an address in either form."""
        request.max_content_length = _MAX_STUDY_BYTES
        state = State.from_query(workspace, request.get_data(as_text=True))
        return jsonify(short=state.query, long=address.encode(state.tables))

    @routes.post("/api/job/<analysis>")
    def ask_for_job(analysis: str) -> ResponseReturnValue:
        if analysis not in ANALYSES:
            abort(404)
        job = (analysis, current().part(analysis), request.args.get("viewer", "")[:64])
        if "leave" in request.args:
            desk.leave(*job)
            return jsonify({})
        try:
            return jsonify(desk.ask(*job))
        except EngelError as error:
            return jsonify(error=without_keys(str(error)))

    @routes.get("/download/study.toml")
    def save_study() -> ResponseReturnValue:
        text, failing = exchange.study_file(current(), PAGES[shown_page()])
        content, headers = _attachment(text.encode(), "study.toml", "text/plain")
        return content, headers | {"X-Failing": ", ".join(failing)}

    @routes.get("/download/template.csv")
    def save_template() -> ResponseReturnValue:
        return _attachment(export_table(template()), "simulated_template.csv", "text/csv")

    @routes.get("/download/households.csv")
    def save_households() -> ResponseReturnValue:
        content = export_table(workspace.household_table(current().study()))
        return _attachment(content, "households.csv", "text/csv")

    @routes.get("/download/report.html")
    def save_report() -> ResponseReturnValue:
        views = request.args["pages"].split(",") if "pages" in request.args else None
        appendix = request.args.get("appendix") != "0"
        text = exchange.report_of(current(), PAGES[shown_page()], views, appendix=appendix)
        return _attachment(text.encode(), "report.html", "text/html")

    @routes.get("/download/<analysis>/<table>.<any(csv, xlsx, tex):suffix>")
    def save_table(analysis: str, table: str, suffix: Format) -> ResponseReturnValue:
        state = current()
        if analysis in ANALYSES and needs_job(state, analysis):
            if not _asked_for_by_its_user():
                raise EngelError("This table takes a long job. Open its page, and let that finish.")
            gone = request.environ.get("waitress.client_disconnected", lambda: False)
            wait_for_job(desk, state, analysis, lambda: gone() or POOL.closed)
        tables = state.result(analysis).tables if analysis in ANALYSES else {}
        if table not in tables:
            abort(404)
        content = export_table(tables[table], format=suffix)
        return _attachment(content, f"{analysis}_{table}.{suffix}", _KINDS[suffix])

    @routes.get("/health")
    def report_health() -> ResponseReturnValue:
        parts, status = health(settings)
        return jsonify(parts), status

    app.server.register_blueprint(routes)


def _asked_for_by_its_user() -> bool:
    """Not where another site could be behind it. Over plain HTTP, a browser does not say."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site in ("same-origin", "none")
    return not request.user_agent.string.startswith("Mozilla")


def _attachment(content: bytes, name: str, kind: str) -> tuple[bytes, dict[str, str]]:
    return content, {
        "Content-Type": kind + "; charset=utf-8" * kind.startswith("text/"),
        "Content-Disposition": f'attachment; filename="{name}"',
        "X-Content-Type-Options": "nosniff",
    }
