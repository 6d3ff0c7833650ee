"""Brings a text file into UTF-8."""

import codecs
import re
from pathlib import Path

import numpy as np
from charset_normalizer import from_bytes

from estimation.errors import DataError, StudyError
from estimation.phrases import quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_CHUNK = 1 << 18


def as_utf8(path: Path, declared: str | None, target: Path) -> tuple[Path, str]:
    """The file itself if it is UTF-8, or a copy at ``target``; and any guessed code page."""
    encoding = declared or _wide_encoding(path)
    guess = ""
    if encoding is None:
        foreign = _not_utf8(path)
        if foreign is None:
            return path, ""
        encoding = guess = _code_page(foreign)
    try:
        with (
            path.open(
                encoding=encoding, errors="replace" if guess else "strict", newline=""
            ) as source,
            target.open("w", encoding="utf-8", newline="") as copy,
        ):
            while chunk := source.read(_CHUNK):
                copy.write(chunk)
    except UnicodeError:
        raise DataError(
            f"The file is not valid {encoding} text. Name its code page (`encoding`), or save it "
            "as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise StudyError(
            f'There is no encoding {quoted(encoding)}. Use a name such as "utf-8" or "cp1252".'
        ) from None
    return target, guess


def _wide_encoding(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _not_utf8(path: Path) -> bytes | None:
    """The first stretch of the file that is not UTF-8."""
    # Most large files are plain ASCII, which shows without a copy of them.
    if path.stat().st_size > _CHUNK and np.memmap(path, np.uint8, "r").max() < 128:
        return None
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK) + file.readline(_CHUNK):
            try:
                if not chunk.isascii():
                    decoder.decode(chunk, final=not file.peek(1))
            except UnicodeDecodeError:
                return chunk
    return None


def _code_page(content: bytes) -> str:
    """Western unless the bytes say otherwise: a detector misjudges a few accents among digits."""
    attempt = content.decode(errors="replace")
    if len(re.findall("[^\x00-\x7f]", attempt)) > 4 * attempt.count("\ufffd"):
        return "utf-8"  # With a stray byte.
    cells = re.split(rb"[,;\t\r\n]", content)
    words = list(dict.fromkeys(cell for cell in cells if not cell.isascii()))[:2000]
    sample = b" ".join(words)
    high = sum(byte > 127 for byte in sample)
    if high > len(re.findall(rb"[A-Za-z]", sample)) and re.search(rb"[\x80-\xff]{3}", sample):
        # Korean syllables fill these rows, where Chinese would use later ones too.
        pairs = re.findall(rb"[\x80-\xff].", sample, re.DOTALL)
        if len(set(pairs)) >= 8 and all(re.fullmatch(rb"[\xb0-\xc8][\xa1-\xfe]", p) for p in pairs):
            return "cp949"
        best = from_bytes(sample, cp_isolation=_SCRIPTS).best()
        if best:
            return best.encoding
    # These bytes are letters in Central Europe, and symbols or nothing in the West.
    central = rb"[A-Za-z][\xb3\xb9\xbf\xbe\x9f][a-z]|[\x8d\x8f\x9d]"
    if re.search(rb"[\x81\x90]", sample):
        return "cp850"
    return "cp1250" if re.search(central, sample) else "cp1252"
