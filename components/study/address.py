"""The study in the page's address: ``?curves.method=kernel&select.periods=[1997,2006]``.

Each parameter is a table and a key of the study file. Its value is JSON, or else plain text.
A long study is kept on the server, and ``link=ID`` stands for it.
Links are a stored format; assets/settings.js writes the same one.
"""

import json
from collections.abc import Mapping
from typing import Any, NoReturn
from urllib.parse import parse_qsl, urlencode

Tables = dict[str, Any]
# Proxies refuse longer addresses, or the redirects that hold them. assets/address.js has it too.
LONGEST = 2000
# A short address still names its data, so these outlast the loss of the link.
_SHOWN = ("data.example", "data.file", "view.upload", "view.uploads")
# The keys of [data] that can name a study's data, and those of [view] that hold its uploads.
SOURCES = {"example", "file", "waves", "items"}
UPLOADS = ("upload", "price_upload", "uploads")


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


def link_in(query: str) -> str | None:
    return dict(parse_qsl(query.removeprefix("?"))).get("link")


def shortened(query: str, link: str) -> str:
    shown = [pair for pair in parse_qsl(query.removeprefix("?")) if pair[0] in _SHOWN]
    shown = [pair for pair in shown if len(urlencode([pair])) < LONGEST / 3]
    return "?" + urlencode([*shown, ("link", link)])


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
