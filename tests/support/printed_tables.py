"""Tables of known numbers, printed in the styles of real programs, and with their usual faults."""

import calendar
import math
from decimal import Decimal
from typing import NamedTuple

_GERMAN = str.maketrans(",.", ".,")
_FORMATS = {
    "python": repr,
    "c": "{:g}".format,
    "two decimals": "{:.2f}".format,
    "three decimals": "{:.3f}".format,
    "whole": "{:.0f}".format,
    "exponent": "{:.5E}".format,
    "fortran": lambda value: f"{value:.6E}".replace("E", "D"),
    "thousands": "{:,.2f}".format,
    "whole thousands": "{:,.0f}".format,
}
_LABELS = {
    "months": lambda at: calendar.month_abbr[at % 12 + 1],
    "hours": lambda at: str(at + 1),
    "zones": lambda at: f"Zone {at + 1}",
    "stamps": lambda at: f"2024-{at // 672 % 12 + 1:02}-{at // 24 % 28 + 1:02}T{at % 24:02}:00",
    "rooms": lambda at: ("Küche", "Office", "Hall", "Lab", "Store", "Roof", "Attic")[at % 7],
}
FAULTS = ("blank", "word", "cut row", "cut file", "total", "subtotals", "second table", "message")


class Printed(NamedTuple):
    contents: bytes
    keys: dict
    value: float | None
    """None if no number would be right."""
    is_ordinary: bool
    """It must be read. Any other may be refused."""


def printed_table(random, row_count=None, fault=None):
    count = row_count or random.randint(2, 14)
    separator = random.choice([",", ",", ", ", ";", "\t", " | ", "  "])
    style, labels = random.choice(list(_FORMATS)), random.choice(list(_LABELS))
    is_german = separator in (";", "\t") and random.random() < 0.5
    scale = 10 ** random.uniform(1, 6)
    least = random.choice([0.2, -1])

    def plain(value):
        return _FORMATS[style](value)

    def cell(value):
        text = plain(value).translate(_GERMAN) if is_german else plain(value)
        return f'"{text}"' if "," in text and "," in separator else text

    def exact(value):
        return float(Decimal(plain(value).replace(",", "").replace("D", "E")))

    values = [exact(scale * random.uniform(least, 1)) for _ in range(count)]
    others = random.randint(0, 3)
    position = random.randint(1, others + 1)
    heading = random.choice(["Heating", "heating [kWh]", "HEATING (kWh)"])

    def row(label, own):
        cells = [
            f"{random.uniform(0, 99):.1f}".replace(
                ".", random.choice(".,") if separator in ";\t" else "."
            )
            for _ in range(others)
        ]
        return [label, *cells[: position - 1], own, *cells[position - 1 :]]

    names = [f"other{at}" for at in range(others)]
    headings = ["name", *names[: position - 1], heading, *names[position - 1 :]]
    rows = [row(_LABELS[labels](at), cell(value)) for at, value in enumerate(values)]
    take = random.choice(["sum", "sum", "mean", "max", "min"])
    answers = {"sum": math.fsum(values), "max": max(values), "min": min(values)}
    value = answers.get(take, math.fsum(values) / count)
    keys = {"column": random.choice(["heating", "heating", position + 1]), "take": take}
    at, end = random.randrange(count), "\n"
    if fault in ("blank", "word"):
        rows[at][position] = (
            ""
            if fault == "blank"
            else random.choice(["N/A", "NaN", "-", "****", "#DIV/0!", "failed"])
        )
        value = None
    elif fault == "cut row":
        rows[at], value = rows[at][: random.randint(1, position)], None
    elif fault == "cut file":
        rows[-1], value, end = rows[-1][: random.randint(1, position)], None, ""
    elif fault == "total":
        label = random.choice(["Total", "Grand total", "TOTAAL", "Whole building", "", "All zones"])
        rows.insert(random.choice([0, count, count]), row(label, cell(math.fsum(values))))
    elif fault == "subtotals" and count >= 4:
        rows.append(row("Second half", cell(math.fsum(values[count // 2 :]))))
        rows.insert(count // 2, row("First half", cell(math.fsum(values[: count // 2]))))
    elif fault == "second table":
        more = random.choice([["thing", *(f"area{it}" for it in range(others + 1))], headings])
        value = None if more is headings or isinstance(keys["column"], int) else value
        rows += [*[[]] * random.randint(0, 2), *[["Areas"]] * random.randint(0, 1), more]
        rows += [row(_LABELS[labels](it), cell(scale)) for it in range(3)]
    elif fault == "message":
        rows.insert(
            at, [random.choice(["WARNING: step 3 was halved", "Note: see the log, page 2"])]
        )
    units = [["-", *(["kWh"] * (others + 1))]] * (random.random() < 0.2)
    lines = [
        separator.join(it.rjust(14) if separator == "  " else it for it in cells)
        for cells in (headings, *units, *rows)
    ]
    if separator == "," and random.random() < 0.2 and not fault:
        lines = [f"{line}," for line in lines]
    titles = random.choice([[], [], ["Results of the run", ""], ["# written by a program"]])
    line_end = random.choice(["\n", "\r\n", "\r"])
    text = line_end.join([*titles, *lines]) + (
        end and random.choice([line_end, "" if not fault else line_end])
    )
    encoding = random.choice(["utf-8", "utf-8", "utf-8-sig", "cp1252", "utf-16"])
    # A column of `1.250` alone is read as C would print it, so a German one must say what it is.
    if style == "whole thousands" or (style in ("three decimals", "c") and is_german):
        keys["comma"] = "decimal" if is_german else "thousands"
    return Printed(text.encode(encoding), keys, value, fault is None)
