"""The technical terms, and where they occur in a text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Term:
    """``pattern`` finds it in a text, whatever the case."""

    name: str
    pattern: str
    meaning: str


_LINES = Path(__file__).with_suffix(".txt").read_text("utf-8").splitlines()[1:]
TERMS = [Term(*line.split(" | ")) for line in _LINES]
_FINDERS = [(re.compile(rf"(?<![\w-])(?:{term.pattern})(?![\w-])", re.I), term) for term in TERMS]


def terms_in(texts: Iterable[str]) -> list[Term]:
    whole = "\n".join(texts)
    return [term for finder, term in _FINDERS if finder.search(whole)]


def split(text: str, seen: set[Term]) -> Iterator[tuple[str, Term | None]]:
    """The text in pieces, with the term of each first mention. Adds those to ``seen``."""
    found = [(match, term) for finder, term in _FINDERS for match in finder.finditer(text)]
    done = 0
    # Of terms that overlap, the first and then the longest counts.
    for match, term in sorted(found, key=lambda pair: (pair[0].start(), -pair[0].end())):
        if match.start() >= done:
            yield text[done : match.start()], None
            yield match[0], None if term in seen else term
            seen.add(term)
            done = match.end()
    yield text[done:], None
