"""The study in the page's address: ``?curves.method=kernel&select.periods=[1997,2006]``.

Each parameter is a table and a key of the study file. Its value is JSON, or else plain text.
Links are a stored format; assets/settings.js writes the same one.
"""

import json
from collections.abc import Mapping
from typing import Any, NoReturn
from urllib.parse import parse_qsl, urlencode

Tables = dict[str, Any]


def decode(query: str) -> Tables:
    """A parameter without a table, such as a tracking tag, is not part of the study."""
    study: Tables = {}
    for name, text in parse_qsl(query.removeprefix("?"), keep_blank_values=True):
        table, dot, key = name.partition(".")
        if dot:
            study.setdefault(table, {})[key] = _value(text)
    return study


def encode(study: Mapping[str, Any]) -> str:
    pairs = [
        (f"{table}.{key}", _text(value))
        for table, settings in study.items()
        if isinstance(settings, Mapping)
        for key, value in settings.items()
    ]
    return "?" + urlencode(pairs)


def _refuse(constant: str) -> NoReturn:
    raise ValueError(constant)


def _value(text: str) -> Any:
    try:
        return json.loads(text, parse_constant=_refuse)
    except (ValueError, RecursionError):
        return text


def _text(value: Any) -> str:
    if isinstance(value, str) and _value(value) == value:
        return value
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=str)
