"""Notes that a program can act on."""

from dataclasses import dataclass
from typing import Any, Literal

__all__ = ["Finding"]

Level = Literal["warning", "info"]


@dataclass(frozen=True)
class Finding:
    """A ``"warning"`` means that the answer may be wrong. The keys of ``remedy``, which is shaped
    like a study, replace the study's own."""

    code: str
    level: Level
    text: str
    remedy: dict[str, Any] | None = None


class _Note(str):
    """It is text to all that pass notes on."""

    finding: Finding


def warning(code: str, text: str, remedy: dict[str, Any] | None = None) -> str:
    note = _Note(text)
    note.finding = Finding(code, "warning", text, remedy)
    return note


def finding_of(note: str) -> Finding:
    return note.finding if isinstance(note, _Note) else Finding("note", "info", note)
