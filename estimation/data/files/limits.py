"""The limits on a file, checked before the memory is spent."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from estimation.errors import AmbiguityError, DataError, EngelError
from estimation.phrases import listed, quoted

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_ITEM_BYTES = 1_000_000_000
MAX_ITEM_ROWS = 25_000_000
_ITEMS: ContextVar[bool] = ContextVar("items", default=False)
# As many as the largest text file can hold. Packed formats could otherwise hold far more.
MAX_CELLS = MAX_BYTES // 2
_REMEDY = "Keep only the columns and periods that you need."
TOO_MUCH_MEMORY = f"The table needs more memory than there is for it. {_REMEDY}"


class LimitError(DataError):
    """An item file, which may be larger, might still be read."""


@contextmanager
def allowing_item_files(allowed: bool = True) -> Iterator[None]:
    """They are long and narrow, and are summed before anything is estimated."""
    token = _ITEMS.set(allowed)
    try:
        yield
    finally:
        _ITEMS.reset(token)


def reads_item_files() -> bool:
    return _ITEMS.get()


def check_bytes(size: float, *, limit: float | None = None, unpacked: bool = False) -> None:
    most = MAX_ITEM_BYTES if _ITEMS.get() else MAX_BYTES
    limit = min(limit or most, most)
    if size > limit:
        state = "Once unpacked, the file" if unpacked else "The file"
        raise LimitError(f"{state} is larger than the limit of {limit / 1e6:,.5g} MB. {_REMEDY}")


def check_shape(rows: int, columns: int, *, cells: int | None = None) -> None:
    sizes = (
        (rows, MAX_ITEM_ROWS if _ITEMS.get() else MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, cells or MAX_CELLS, "cells"),
    )
    for size, limit, what in sizes:
        if size > limit:
            raise LimitError(
                f"The table has {size:,} {what}, and the limit is {limit:,}. {_REMEDY}"
            )


@contextmanager
def third_party(kind: str) -> Iterator[None]:
    """Other people's parsers fail on a damaged file in every way, a Rust panic among them."""
    try:
        yield
    except (EngelError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise DataError(
            f"The file starts like {kind}, but is damaged, cut short or locked with a password. "
            "Save it again, or export it as CSV."
        ) from error


def choose(names: Sequence[str], wanted: str | int | None, key: str, plural: str) -> str:
    """One of a file's parts: the only one, or the one asked for by name or number from 1."""
    by_name: Mapping[str, str] = {name.casefold().strip(): name for name in names}
    if wanted is None and len(names) == 1:
        return names[0]
    if str(wanted) in names:
        return str(wanted)
    if wanted is not None and str(wanted).casefold().strip() in by_name:
        return by_name[str(wanted).casefold().strip()]
    if isinstance(wanted, int) and 1 <= wanted <= len(names):
        return names[wanted - 1]
    if not names:
        raise DataError(f"The file has no {plural}. Choose a file with a table in it.")
    cause = f"has {len(names)} {plural}" if wanted is None else f"has no {quoted(wanted)}"
    raise AmbiguityError(
        f"The file {cause}. Choose one (`{key}`): {listed(map(quoted, names), word='or')}.",
        f"data.{key}",
        {name: name for name in names[:200]},
    )
