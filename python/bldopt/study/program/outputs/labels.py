"""Recognises the words in a simulator's output: totals, dates, failures, comments and units."""

import re
from collections.abc import Iterable
from functools import lru_cache

from bldopt.study.program.outputs.numbers import NO_VALUE

LABEL_CELLS = 8
"""A row's label is looked for in this many cells at its start."""
SUMMARY_WORDS = frozenset(
    """total totals subtotal subtotals tot sum annual year yearly overall all mean average avg
    min minimum max maximum median std stdev count gesamt summe jahr mittelwert somme moyenne
    totale totaal totalt summa suma soma razem celkem yhteensä итого всего 合计 总计 合計
    """.split()  # noqa: SIM905
)
"""The words, in several languages, that mark a row which sums up others."""

_WORD = re.compile(r"[^\W\d_]+")
# These are the English months and days, and the months that other languages shorten otherwise.
_DATE_WORD = re.compile(
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
    r"|mär|mrz|mai|mei|maj|okt|dez|fév|avr|aoû|déc|ene|abr|ago|dic"
)
# A text that starts so stands in place of a value: `N/A`, `none`, `failed` or Excel's `#DIV/0!`.
_FAILURE = re.compile(
    r"(?i)\W*(n\.?/?[ad]\b|(nan|nat|null|nil|none|no|not|missing|unknown|undefined|invalid)\b"
    r"|err|fail|diverg|abort|crash|skip|time.?out|overflow|unavail)|#[A-Z]"
)
_COMMENT = re.compile(r"#(?![0-9]|[A-Z/]+[0-9]?[!?]|N/A)|//|[%!] ")
_MESSAGE = re.compile(
    r"(?i)\W*(warn(ing)?|error|note|info|debug|done|end|eof|ok|finished|completed?|success)\b"
)
_FAILURE_IN_PROSE = re.compile(
    # `error` before a number is a quantity, as in `error = 0.01`.
    r"(?i)\b(error\b(?!\W*\d)|fail|diverg|abort|infeasible|invalid|not conv)"
)
_LONGEST_UNIT = 40
# A symbol is an SI unit with any multiple, or one character such as `%`.
_SYMBOL = r"(?:[kmcµμdhg]?(?:wh?|j|m|g|t|s|pa|n|nm|l|v|a|va|hz|lx|lm|cd|btu|bar)|[hkcfd%$€£-])"
_UNIT_WORD = (
    r"(?:(?:deg|°) ?[cfk]?|min|hrs?|hours?|days?|yr|years?|ft|in|lbs?|psi|kips?|cfm|ach|ppm|lux"
    r"|db|rad|therms?|tons?|eur|usd|gbp|[kt]?g?co[2₂](?:-?eq?)?|watts?|joules?|celsius|kelvin)"
)
# A factor has any power, and needs no mark before an `h`, `k` or `s`, as in `W/m2K` and `kWh`.
_FACTOR = rf"(?:{_UNIT_WORD}|{_SYMBOL})[\^²³23]*(?:[/·*.() ]+|$|(?=[khs]))"
# A unit is anything in brackets but a number, or else a product of factors.
_UNIT = re.compile(rf"(?i)[\[({{<](?![\d\s.,]+.$).*[\])}}>]|(?:{_FACTOR}){{1,6}}")


def words(label: Iterable[str]) -> set[str]:
    """Return the words of a label's cells, in lower case. `GrandTotal` is two words."""
    return set(_WORD.findall(re.sub("(?<=[a-z])(?=[A-Z])", " ", " ".join(label)).casefold()))


@lru_cache(maxsize=4096)
def series_of(cell: str) -> str:
    """Return a pattern that the labels of one series share, such as `Zone 1` and `Zone 2`.

    A number becomes `#`, the name of a month or a day becomes `@`, and a lone letter becomes `?`.
    """
    text = re.sub(r"[+-]?[0-9][0-9.,]*(?:e[+-][0-9]+)?", "#", cell.casefold())
    text = _WORD.sub(lambda word: "@" if _DATE_WORD.fullmatch(word[0]) else word[0], text)
    return re.sub(r"(?<![^\W\d_])[a-z](?![^\W\d_])", "?", text)


def is_time(cell: str) -> bool:
    """Tell whether a label is a date, a time or a count."""
    return bool(re.fullmatch(r"[@#][@#?\W]*", series_of(cell)))


def means_no_value(cell: str) -> bool:
    """Tell whether programs write this where they have no number."""
    return not any(map(str.isalnum, cell)) or bool(NO_VALUE.match(cell) or _FAILURE.match(cell))


def is_comment(cell: str) -> bool:
    """Tell whether a cell starts a comment. `#1` is a label, and `#N/A` a spreadsheet's error."""
    return bool(_COMMENT.match(cell))


def is_message(cell: str) -> bool:
    """Tell whether a cell starts a message that programs print among their results."""
    return bool(_MESSAGE.match(cell))


def tells_of_failure(text: str) -> bool:
    """Tell whether a program seems to say why it has no result for this design."""
    return bool(_FAILURE_IN_PROSE.search(text))


def is_unit(cell: str) -> bool:
    return len(cell) < _LONGEST_UNIT and bool(_UNIT.fullmatch(cell))
