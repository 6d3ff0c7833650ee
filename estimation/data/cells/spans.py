"""Stretches of time."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from estimation.options import Period

MONTHS_IN = {"year": 12, "half": 6, "quarter": 3, "month": 1, "day": 0}


@dataclass(frozen=True, order=True)
class Span:
    """In years, ``end`` not included. A labelled wave also answers to its ``code``."""

    start: float
    end: float
    label: Period
    code: str = field(default="", compare=False)

    @classmethod
    def of_number(cls, value: float) -> "Span":
        whole = float(value).is_integer()
        return cls(value, value + (1 if whole else 1e-9), int(value) if whole else float(value))

    @classmethod
    def of_month(cls, year: int, month: int, unit: str) -> "Span":
        """The year, half, quarter or month in which a month lies."""
        if unit == "year":
            return cls.of_number(year)
        length = MONTHS_IN[unit]
        part = (month - 1) // length
        label = f"{year}-{month:02d}" if unit == "month" else f"{year}{unit[0].upper()}{part + 1}"
        return cls(year + part * length / 12, year + (part + 1) * length / 12, label)

    @property
    def is_dated(self) -> bool:
        return 1500 < self.start < 2200


def in_years(spans: Sequence[Span]) -> tuple[list[float], bool]:
    """When each period starts, and whether that is in years."""
    return [span.start for span in spans], all(span.is_dated for span in spans)
