"""Reading a text file as people save it."""

import codecs
import re
from pathlib import Path

from ibpws.errors import InputError, LimitError
from ibpws.files import Location

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_TOKEN = re.compile(rb""""(?:[^"\\\r\n]|\\.)*"|'[^'\r\n]*'|#[^\r\n]*|\(\*""")
"""A string, in which nothing starts a comment, or the start of one."""
_BRACKET = re.compile(rb"\(\*|\*\)")


def read_text(path: Location, limit: int) -> str:
    """Return the text of a file of at most `limit` bytes in UTF-8, UTF-16 or UTF-32, with plain line ends."""
    try:
        with Path(path).open("rb") as stream:
            data = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if len(data) > limit:
        raise LimitError(f"{path} is larger than the limit of {limit // 2**20} MiB.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:  # UTF-16 without a mark.
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding == "utf-8" and not data.isascii():
        data = _ascii_comments(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: the byte {data[error.start]:#04x} is not valid {encoding.upper()}, "
            "and a code page cannot be guessed. Save the file as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"(?m)^[ \t]*#(?!.*\*\)).*", "", text)
    return re.sub(r"(?m)^```\w* *$", "", text)  # The fence of a snippet that was copied whole.


def _ascii_comments(data: bytes) -> bytes:
    """Return a file without what is not ASCII in its comments, # and (* *), which may be in any code page."""
    pieces, start, depth, position = [], 0, 0, 0
    while found := (_BRACKET if depth else _TOKEN).search(data, position):
        position = found.end()
        if found[0] == b"(*" and not depth:
            pieces.append(data[start : found.start()])
            start = found.start()
        depth += {b"(*": 1, b"*)": -1}.get(found[0], 0)
        if found[0] == b"*)" and not depth:
            pieces.append(re.sub(rb"[\x80-\xff]", b" ", data[start:position]))
            start = position
        elif found[0].startswith(b"#"):
            pieces.append(data[start : found.start()])
            start = position
    return b"".join([*pieces, data[start:]])
