"""Notes that a program can act on."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal

__all__ = ["Finding"]

Level = Literal["warning", "info"]


@dataclass(frozen=True)
class Finding:
    """A ``"warning"`` means that the answer may be wrong. The keys of ``remedy``, which is shaped
    like a study, replace the study's own. Where the right remedy depends on what only the user
    knows, ``choices`` has one for each answer."""

    code: str
    level: Level
    text: str
    remedy: dict[str, Any] | None = None
    choices: dict[str, dict[str, Any]] = field(default_factory=dict, kw_only=True)

    def __str__(self) -> str:
        """For a terminal, with the remedy in TOML."""
        if self.level == "info":
            return f"Note: {self.text}"
        lines = [
            f"\n  In [{table}]: {key} = {_inline(value)}" + f"  # {answer}" * bool(answer)
            for answer, remedy in (self.choices or {"": self.remedy or {}}).items()
            for table, keys in remedy.items()
            for key, value in keys.items()
        ]
        return f"Warning ({self.code}): {self.text}{''.join(lines)}"


def _inline(value: Any) -> str:
    """JSON is TOML, but for its tables."""
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    return f"{{ {', '.join(f'{_inline(k)} = {_inline(v)}' for k, v in value.items())} }}"


class _Note(str):
    """It is text to all that pass notes on."""

    finding: Finding


def warning(
    code: str,
    text: str,
    remedy: dict[str, Any] | None = None,
    *,
    choices: dict[str, dict[str, Any]] | None = None,
) -> str:
    note = _Note(text)
    note.finding = Finding(code, "warning", text, remedy, choices=choices or {})
    return note


def finding_of(note: str) -> Finding:
    return note.finding if isinstance(note, _Note) else Finding("remark", "info", note)


def is_warning(note: str) -> bool:
    return isinstance(note, _Note)
