"""Everything that a user can get wrong. Each message names the cause and a remedy."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import TypeVar

__all__ = [
    "AmbiguityError",
    "DataError",
    "EngelError",
    "FitError",
    "MissingRoleError",
    "StudyError",
]


class EngelError(Exception):
    """The base of every error that is the input's fault and not the program's.

    ``remedies`` may hold ways on: for a few words each, the keys that would replace the study's.
    """

    remedies: Mapping[str, Mapping[str, Mapping[str, object]]] = MappingProxyType({})


class StudyError(EngelError):
    """The study has an unknown key or a value that cannot be used."""


class DataError(EngelError):
    """The data cannot be read, or do not hold what the study says they hold."""


class MissingRoleError(DataError):
    """The analysis needs a role, such as prices or a period, that no column has."""


class FitError(EngelError):
    """An estimate cannot be made from these households, or did not converge."""


class AmbiguityError(DataError):
    """The data can be read in more than one way.

    ``key`` is the study key that settles it, as "data.sheet". ``choices`` maps a description of
    each reading to that key's value.
    """

    def __init__(self, message: str, key: str = "", choices: Mapping[str, object] | None = None):
        super().__init__(message)
        self.key = key
        self.choices = dict(choices or {})


_Error = TypeVar("_Error", bound=EngelError)


def with_way_on(error: _Error, words: str, table: str, keys: Mapping[str, object]) -> _Error:
    """With one remedy: these ``keys`` in that ``table`` of the study."""
    error.remedies = {words: {table: keys}}
    return error
