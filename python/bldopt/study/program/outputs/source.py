"""A file that a simulation wrote, read a block at a time so that its size does not matter."""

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

_END_BYTES = 1 << 16
_MOST_LINES_IN_A_CELL = 100
_COLOUR_OR_END_MARK = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|\x1a")
_Parsed = TypeVar("_Parsed")


class Source:
    def __init__(self, contents: Path | bytes) -> None:
        self._contents = contents
        self.path = contents if isinstance(contents, Path) else None
        self._parsed: dict[object, Any] = {}

    def blocks(self) -> Iterator[str]:
        """Whole lines, which end in `\\n` whatever the file has. Its last line may have no end."""
        with self._open() as file:
            text = io.TextIOWrapper(file, self._encoding, "surrogateescape", newline="")
            while block := text.read(BLOCK_CHARACTERS):
                # A cell in quotation marks may run over several lines.
                is_open = '"' in block and block.count('"') % 2 == 1
                rest: list[str] = []
                while len(rest) < _MOST_LINES_IN_A_CELL and (is_open or not rest):
                    rest.append(text.readline(MAX_LINE_CHARACTERS))
                    if len(rest[-1]) == MAX_LINE_CHARACTERS:
                        raise InputError("has a line over the limit of 1 GiB")
                    is_open ^= rest[-1].count('"') % 2 == 1
                yield _plain(block + "".join(rest))

    def lines(self) -> Iterator[str]:
        """With their ends."""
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
        return _plain(self.first_bytes.decode(self._encoding, "replace"))

    @cached_property
    def tail(self) -> str:
        if self.size_bytes <= _END_BYTES:
            return self.head
        with self._open() as file:
            file.seek((self.size_bytes - _END_BYTES) // 4 * 4)
            # The first bytes say which way round UTF-16 is.
            text = _plain((self.first_bytes[:4] + file.read()).decode(self._encoding, "replace"))
        return text.partition("\n")[2] or text

    def parsed(self, parse: Callable[["Source"], _Parsed]) -> _Parsed:
        """Parses once, however many outputs the file holds."""
        if parse not in self._parsed:
            self._parsed[parse] = parse(self)
        return self._parsed[parse]  # type: ignore[no-any-return]

    @cached_property
    def _encoding(self) -> str:
        if self.first_bytes.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
            raise InputError("is a workbook or an archive; have the program write plain text")
        return json.detect_encoding(self.first_bytes)

    @contextmanager
    def _open(self) -> Iterator[BinaryIO]:
        contents = self._contents
        try:
            with io.BytesIO(contents) if isinstance(contents, bytes) else contents.open("rb") as it:
                yield it
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from error
        except UnicodeError:
            raise InputError(f"is not valid {self._encoding.upper()} text") from None


def _plain(text: str) -> str:
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            # The space keeps a block's first bytes from passing for a byte order mark.
            text = decode(b"  " + text.encode(errors="surrogateescape"))[0][2:]
    if "\r" in text:
        # Python's csv module writes two returns on Windows, unless it is told not to.
        text = text.replace("\r\n", "\n")
        text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return _COLOUR_OR_END_MARK.sub("", text) if "\x1b" in text or "\x1a" in text else text
