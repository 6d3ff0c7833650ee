"""Where a server's requests ask for long jobs."""

from typing import Any

from components.services.jobs.board import Board, EntriesInMemory, Status
from components.services.jobs.runner import Runner
from components.services.settings import Settings
from components.services.workspace import Workspace
from estimation import EngelError
from estimation.workbench import parse_study


class Desk:
    """Without Redis the server runs the jobs itself; with it, workers do."""

    def __init__(self, workspace: Workspace, settings: Settings) -> None:
        self._workspace, self._shared = workspace, None
        if settings.redis_url:
            from components.services.jobs.workers import EntriesInRedis

            self._shared = EntriesInRedis(settings.redis_url)
        self._board = Board(self._shared or EntriesInMemory())
        self._runner = Runner(self._board, settings)

    def ask(self, analysis: str, tables: dict[str, Any], viewer: str) -> Status:
        """Starts the job, or keeps it going. Raises why it cannot give its result."""
        workspace, study = self._workspace, parse_study(tables)
        if not (cached := workspace.has_result(study, analysis)):
            workspace.cost(study, analysis)
        key, job = workspace.name_of(study, analysis), {"analysis": analysis, "study": tables}
        status = self._board.want(key, job, viewer, cached=cached)
        if status.error:
            raise EngelError(status.error)
        if status.done and not (cached or workspace.has_result(study, analysis)):
            raise EngelError("Its result was lost from the cache. Reload the page to try again.")
        if status.text or status.done:
            return status
        if self._shared is None:
            self._runner.fill_places()
        elif not self._shared.has_worker():
            self._board.leave(key, viewer)
            raise EngelError("No worker is running. Start one with `engel worker`, and reload.")
        return Status("Waiting for its turn")

    def leave(self, analysis: str, tables: dict[str, Any], viewer: str) -> None:
        self._board.leave(self._workspace.name_of(parse_study(tables), analysis), viewer)
