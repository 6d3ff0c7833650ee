"""How far the reading of an upload has got. The browser asks for it with the upload's ticket."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from estimation.workbench import reporting

_TICKET: ContextVar[str] = ContextVar("ticket", default="")
_LATEST: dict[str, tuple[str, float | None]] = {}


@contextmanager
def followed(ticket: str) -> Iterator[None]:
    token = _TICKET.set(ticket)
    try:
        with reporting(lambda task, done, steps: tell(f"{task}: {done} of {steps}", done / steps)):
            yield
    finally:
        _TICKET.reset(token)
        _LATEST.pop(ticket, None)


def tell(text: str, fraction: float | None = None) -> None:
    """Without a ``fraction``, the last one stands."""
    if ticket := _TICKET.get():
        _LATEST[ticket] = text, latest(ticket)[1] if fraction is None else fraction


def latest(ticket: str) -> tuple[str, float | None]:
    return _LATEST.get(ticket, ("", None))
