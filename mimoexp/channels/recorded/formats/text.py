"""Text in whatever encoding it was saved."""

import codecs
import io
from pathlib import Path

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_END_OF_FILE = "\x1a"  # as DOS marked it


def read_text(path: Path) -> str:
    return decoded(path.read_bytes())


def marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def decoded(content: bytes) -> str:
    """With lines that end in a line feed.

    Numbers are the same in every code page, so one that is not UTF-8 need not be identified.
    """
    if (encoding := marked_encoding(content)) is None:
        even, odd = (content[first:256:2] for first in (0, 1))
        encoding = "utf-8-sig"
        if 2 * max(even.count(0), odd.count(0)) > len(even):
            encoding = "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    text = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace").read()
    return text.rstrip(_END_OF_FILE)
