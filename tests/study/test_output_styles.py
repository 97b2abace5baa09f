"""A table is read exactly or refused, in whatever style it is printed and however long it is."""

import random
import tracemalloc

import pytest
from pytest import approx

from bldopt import InputError
from bldopt.study.program.outputs import Source, read_output, source
from tests.support.printed_tables import FAULTS, printed_table


def outcome(table):
    try:
        return read_output("it", table.keys).read(Source(table.contents))
    except InputError as error:
        return str(error)


def check(tables):
    """Returns how many were refused."""
    refused = 0
    for table in tables:
        found = outcome(table)
        refused += isinstance(found, str)
        if not isinstance(found, str) or table.is_ordinary:
            is_near_zero = table.keys["take"] in ("sum", "mean")
            expected = approx(table.value, rel=1e-13, abs=1e-9 * is_near_zero)
            assert found == expected or "equals the sum" in str(found), table
    return refused


def test_ordinary_tables_are_read_exactly():
    generator = random.Random(1)
    # A row may equal the sum of others by chance, and is then asked about.
    assert check(printed_table(generator) for _ in range(600)) <= 6


@pytest.mark.parametrize("fault", FAULTS)
def test_faulty_tables_are_never_misread(fault):
    generator = random.Random(fault)
    assert check(printed_table(generator, fault=fault) for _ in range(150)) > 0


@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_long_tables_are_read_like_short_ones(fault, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_CHARACTERS", 10_000)
    generator = random.Random(f"long {fault}")
    refused = check(printed_table(generator, 2500, fault) for _ in range(5))
    assert fault or not refused


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ({"take": "first"}, 0.5),
        ({"take": "last"}, 4999.5),
        ({"row": 4000}, 3999.5),
        ({"row": "ÉTÉ", "take": "sum"}, sum(range(1, 5000, 2)) + 1250),
        ({"totals": ["été"], "take": "max"}, 4998.5),
    ],
)
def test_rows_are_picked_from_a_long_table(keys, value):
    rows = "".join(f"{('hiver', 'été')[at % 2]},{at}.5\n" for at in range(5000))
    assert read_output("it", {"column": "v", **keys}).read(f"season,v\n{rows}") == value


@pytest.mark.parametrize(
    ("keys", "start", "line"),
    [
        ({"column": "b"}, "a,b,c\n", "1,0.25,{}\n"),
        ({"after": "b ="}, "", "{} \nb = 0.25\n"),
        ({"json": "b"}, "", '{{"b": 0.25, "c": "{}"}}\n'),
    ],
)
def test_a_file_is_not_held_in_memory(tmp_path, monkeypatch, keys, start, line):
    monkeypatch.setattr(source, "BLOCK_CHARACTERS", 50_000)
    (path := tmp_path / "out").write_text(start + line.format("x" * 2000) * 5000)
    tracemalloc.start()
    value = read_output("it", keys | {"take": "sum"}).read(Source(path))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert value == 1250
    assert peak_bytes < path.stat().st_size / 4
