"""Reads a file that a simulation wrote, a block at a time, so that its size does not matter."""

import io
import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from bldopt.errors import InputError
from bldopt.spreadsheets.csv_files import decode

MAX_LINE_CHARACTERS = 1 << 30
BLOCK_CHARACTERS = 1 << 21

# `head` and `tail` hold this much of a file.
_END_BYTES = 1 << 16
_WIDEST_CODE_UNIT_BYTES = 4
_MOST_LINES_IN_A_CELL = 100
# These are a terminal's colour codes, and the mark with which DOS ends a file.
_COLOUR_OR_END_MARK = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|\x1a")
# These start a zip archive (and so an .xlsx file), an old Excel workbook and a gzip archive.
_BINARY_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_Parsed = TypeVar("_Parsed")


class Source:
    """An output file, or its contents. Its text comes decoded, with `\\n` for every line end."""

    def __init__(self, contents: Path | bytes) -> None:
        self._contents = contents
        self.path = contents if isinstance(contents, Path) else None
        self._parsed: dict[object, Any] = {}

    def blocks(self) -> Iterator[str]:
        """Yield the text in blocks of whole lines. The file's last line may have no end."""
        with self._open() as file:
            text = io.TextIOWrapper(file, self._encoding, "surrogateescape", newline="")
            while block := text.read(BLOCK_CHARACTERS):
                yield _tidied(block + _rest_of_row(block, text))

    def lines(self) -> Iterator[str]:
        """Yield each line, with its end."""
        for block in self.blocks():
            yield from io.StringIO(block)

    @cached_property
    def first_bytes(self) -> bytes:
        with self._open() as file:
            return file.read(_END_BYTES)

    @cached_property
    def size_bytes(self) -> int:
        with self._open() as file:
            return file.seek(0, io.SEEK_END)

    @cached_property
    def head(self) -> str:
        """The start of the text, which is all of a small file."""
        return _tidied(self.first_bytes.decode(self._encoding, "replace"))

    @cached_property
    def tail(self) -> str:
        """The last whole lines of the text. For a small file it is the same object as `head`."""
        if self.size_bytes <= _END_BYTES:
            return self.head
        with self._open() as file:
            start = self.size_bytes - _END_BYTES
            file.seek(start - start % _WIDEST_CODE_UNIT_BYTES)
            # The file's first bytes hold the mark that says which way round UTF-16 or UTF-32 is.
            data = self.first_bytes[:_WIDEST_CODE_UNIT_BYTES] + file.read()
        text = _tidied(data.decode(self._encoding, "replace"))
        return text.partition("\n")[2] or text

    def parsed(self, parse: Callable[["Source"], _Parsed]) -> _Parsed:
        """Return `parse(self)`, which is worked out once however many outputs the file holds."""
        if parse not in self._parsed:
            self._parsed[parse] = parse(self)
        return self._parsed[parse]  # type: ignore[no-any-return]

    @cached_property
    def _encoding(self) -> str:
        if self.first_bytes.startswith(_BINARY_STARTS):
            raise InputError("is a workbook or an archive; have the program write plain text")
        return json.detect_encoding(self.first_bytes)

    @contextmanager
    def _open(self) -> Iterator[BinaryIO]:
        contents = self._contents
        try:
            file = io.BytesIO(contents) if isinstance(contents, bytes) else contents.open("rb")
            with file:
                yield file
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from error
        except UnicodeError:
            raise InputError(f"is not valid {self._encoding.upper()} text") from None


def _rest_of_row(block: str, text: io.TextIOBase) -> str:
    """Read to the end of a block's last line, and on while a cell in quotation marks is open."""
    # Looking for a character is far quicker than counting it.
    quote_count = block.count('"') if '"' in block else 0
    lines = []
    for _ in range(_MOST_LINES_IN_A_CELL):
        lines.append(text.readline(MAX_LINE_CHARACTERS))
        if len(lines[-1]) == MAX_LINE_CHARACTERS:
            raise InputError("has a line over the limit of 1 GiB")
        quote_count += lines[-1].count('"')
        if quote_count % 2 == 0:
            break
    return "".join(lines)


def _tidied(text: str) -> str:
    """Decode stray bytes as Windows-1252, unify the line ends, and drop control codes."""
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            # The spaces keep a block's first bytes from passing for a byte order mark.
            text = decode(b"  " + text.encode(errors="surrogateescape"))[0][2:]
    if "\r" in text:
        # Python's csv module writes two returns on Windows, unless it is told not to.
        text = text.replace("\r\n", "\n")
        text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return _COLOUR_OR_END_MARK.sub("", text) if "\x1b" in text or "\x1a" in text else text
