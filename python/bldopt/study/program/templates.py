"""Text with `%name%` marks. Every other byte of a template is written as it was read."""

import codecs
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from bldopt.errors import InputError
from bldopt.inputs.line_numbers import LINE_END, line_at
from bldopt.inputs.names import advice

NAME = re.compile(r"[^\W\d](?:[\w.:-]{0,198}\w)?")

_MARK = re.compile(f"%({NAME.pattern})%")
# None of these codecs adds or drops a byte order mark.
_WIDE = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


@dataclass(frozen=True)
class Marked:
    pieces: tuple[str, ...]
    """Plain text and names in turn."""

    @classmethod
    def read(cls, text: str, names: Collection[str], not_marks: Collection[str]) -> "Marked":
        """`not_marks` may stand between percent signs, and are left there."""
        pieces = re.split(f"%({'|'.join(map(re.escape, names))})%", text)
        for index in range(0, len(pieces), 2):
            for mark in _MARK.finditer(pieces[index]):
                if mark[1] not in not_marks:
                    before = "".join(pieces[:index]) + pieces[index][: mark.start()]
                    line = line_at(before, len(before))
                    raise InputError(
                        f"{f'line {line}: ' if LINE_END.search(text) else ''}unknown mark "
                        f"{mark[0]}; {advice(mark[1], list(names))} (if it is plain text, add "
                        f'not_marks = ["{mark[1]}"] to the study)'
                    )
        return cls(tuple(pieces))

    @property
    def names(self) -> tuple[str, ...]:
        return self.pieces[1::2]

    def fill(self, texts: Mapping[str, str]) -> str:
        return "".join(texts[piece] if at % 2 else piece for at, piece in enumerate(self.pieces))


@dataclass(frozen=True)
class Template:
    text: Marked
    encoding: str

    @classmethod
    def read(
        cls, data: bytes, encoding: str | None, names: Collection[str], not_marks: Collection[str]
    ) -> "Template":
        codec = _codec(data, encoding)
        try:
            text = data.decode(codec, _on_error(codec))
            is_kept = text.encode(codec, _on_error(codec)) == data
        except (UnicodeError, LookupError):
            is_kept = False
        if not is_kept:
            raise InputError(
                f'is not {codec} text; name its "encoding", or list it in "files" if it has no mark'
            )
        return cls(Marked.read(text, names, not_marks), codec)

    def require_writable(self, texts: Iterable[str]) -> None:
        for text in texts:
            try:
                text.encode(self.encoding)
            except UnicodeError:
                raise InputError(
                    f"is in {self.encoding}, which cannot hold the value {text!r:.80}; save it as "
                    'UTF-8, or name its "encoding"'
                ) from None

    def fill(self, texts: Mapping[str, str]) -> bytes:
        return self.text.fill(texts).encode(self.encoding, _on_error(self.encoding))


def _on_error(codec: str) -> str:
    return "surrogatepass" if codec.startswith(("utf-16", "utf-32")) else "surrogateescape"


def _codec(data: bytes, named: str | None) -> str:
    if wide := next((codec for mark, codec in _WIDE if data.startswith(mark)), None):
        return wide
    if named:
        try:
            codec = codecs.lookup(named).name.removesuffix("-sig")
        except (LookupError, ValueError):
            raise InputError(f'"encoding": there is none named {named!r:.80}') from None
        if codec != "utf-16":
            return codec
    if named or b"\0" in data[:2]:
        return "utf-16-le" if data[:1] != b"\0" else "utf-16-be"
    try:
        data.decode()
    except UnicodeError:
        return "cp1252"
    return "utf-8"
