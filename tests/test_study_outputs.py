"""Numbers are found in what programs really print, or the cause is named."""

import random

import pytest

from bldopt import InputError
from bldopt.study.outputs import read_output


def read(text, **keys):
    return read_output("it", keys).read(text)


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        ("1.5D+03", 1500),
        ("-1.5d-3 kWh", -0.0015),
        ("0.15Q2", 15),
        ("0.1500+103", 1.5e102),
        ("0.1500-103", 1.5e-104),
        ("1.500-100.250", 1.5),
        ("12-100", 12),
        ("7.", 7),
        (".5E1", 5),
        ("+3", 3),
        ("\N{MINUS SIGN}3.5", -3.5),
        ("12.5kWh", 12.5),
        ("4 days", 4),
        ("4deg", 4),
        ("12.5,13.5", 12.5),
        ("1.250,3.5", 1.25),
        ("12, 13", 12),
        ('"12.5"', 12.5),
        (": 12.5.", 12.5),
    ],
)
def test_a_number_after_a_delimiter(printed, value):
    assert read(f"title\r\nEnergy {printed}\r\nend", after="Energy") == value


@pytest.mark.parametrize(
    ("printed", "comma", "value"),
    [
        ("1,234", "decimal", 1.234),
        ("1.234,5", "decimal", 1234.5),
        ("1,5E+03", "decimal", 1500),
        ("1,234,567.5", "thousands", 1234567.5),
        ("1 234.5", "thousands", 1234.5),
        ("1,234", "separator", 1),
    ],
)
def test_the_study_says_what_a_comma_is(printed, comma, value):
    assert read(f"E = {printed}", after="E =", comma=comma) == value
    with pytest.raises(InputError, match="ambiguous; say how numbers are written"):
        read(f"E = {printed}", after="E =")


@pytest.mark.parametrize("cell", ["1,234.5", "1 234.5", "1\u202f234.5", "1234,5", "1,2345D3"])
def test_a_cell_holds_one_number(cell):
    assert read(f'v,label\n"{cell}",here', column="v", row="here") == 1234.5


def test_any_double_is_read_back_from_fortran_and_c_forms():
    generator = random.Random(1)
    for _ in range(300):
        value = generator.uniform(-1, 1) * 10.0 ** generator.randint(-200, 200)
        text = f"{value:.17E}"
        three_digits = text.replace("E", "") if text[-4] in "+-" else text
        for form in (repr(value), text.replace("E", "D"), three_digits):
            assert read(f"v= {form}\n", after="v=") == value
            assert read(f"a,v\n1,{form}\n", column="v") == value
            assert read(f"{form}\n") == value


ESO = "517,1,OFFICE,Heating [J] !RunPeriod\nEnd of Data Dictionary\n517,2500.5,0,1\n1517,9\n"


def test_genopts_way_reads_an_energyplus_file():
    assert read(ESO, Delimiter="517,", FirstCharacterAt=1, take="last") == 2500.5
    assert read(ESO, after="517,", take="last") == 9
    assert read(ESO, after="517,", first_character_at=2) == 9


@pytest.mark.parametrize(
    ("take", "value"), [("first", 3), ("last", 2), ("sum", 6), ("mean", 2), ("min", 1), ("max", 3)]
)
def test_several_values_become_one(take, value):
    assert read("r=3 r=1\nr=2", after="r=", take=take) == value
    assert read('{"r": [3, 1, 2]}', json="r", take=take) == value
    assert read('log\n{"r": 3}\n{"s": 0}\n{"r": 1}\n{"r": 2}', json="r", take=take) == value
    assert read("h,r\n1,3\n2,1\n3,2", column="r", take=take) == value
    assert read("3\n1\n2\n", take=take) == value


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Energy report\nEnergy 4.5\nEnergy 4.5", {"after": "Energy"}),
        ('{"a": {"b": [1, {"c": 4.5}]}}', {"json": "a.b[1].c"}),
        ('{"a": [1, 4.5]}', {"json": "$.a[-1]"}),
        ('{"a": [1, 4.5]}', {"json": "a.1"}),
        ('{"a.b": "0.45D1"}', {"json": ["a.b"]}),
        ('starting\n{\n "a": 4.5\n}\n', {"json": "a"}),
        ("a,b\r\n1,4.5\r\n", {"column": "b"}),
        ("b\n4,5\n", {"column": "b"}),
        ("b\n\na;b\n1;4,5\n", {"column": "b"}),
        ("a;b\n0,5;4,500\n", {"column": "b"}),
        ("sep=;\nRun 3, of 5\na;B [kWh]\n-;kWh\n1;4.5\n", {"column": "b"}),
        ('"a, b"\t"c, d"\n1\t4.5\n', {"column": "c, d"}),
        ("#   a      b\n  1.0  0.45D+01\n", {"column": "b"}),
        ("t,hourly,yearly\n1,3\n2,3,\n3,3,4.5 \n", {"column": "yearly"}),
        ("m,b\nJan,1\nTotal,4.5\n", {"column": "b", "row": "total"}),
        ("m,b\nJan,1\nFeb,4.5\n", {"column": "b", "row": 2}),
        ("heating,4.5\ncooling,3\n", {"column": 2, "row": "heating"}),
        ("Results\nx y\n 1 4.5\n", {"column": 2}),
    ],
)
def test_files_as_programs_write_them(text, keys):
    assert read(text, **keys) == 4.5


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("cost = 1\ntotal_cost = 2", {"after": "cost ="}, "ambiguous: line 1 has 1, but line 2"),
        ("COST 1", {"after": "cost"}, 'does not hold "cost"; its letter case differs'),
        ("e=1\ne=******", {"after": "e="}, "line 2: found .* too wide for its field"),
        ("e=1\ne=n/a", {"after": "e=", "take": "last"}, 'line 2: "e=" is followed by "n/a"'),
        ("e=NaN", {"after": "e="}, "not a finite number"),
        ("e=-1.#INF", {"after": "e="}, "not a finite number"),
        ("e=1e999", {"after": "e="}, "too large"),
        ("e=1.5E+", {"after": "e="}, "not one number"),
        ("e=12:30", {"after": "e="}, "not one number"),
        ("e=1 234.5", {"after": "e="}, "ambiguous"),
        ("e=\n5", {"after": "e="}, "the end of the line"),
        ("done", {}, "say where one is"),
        ("", {}, "is empty"),
        ('{"total": 1}', {"json": "totl"}, 'no key "totl"; did you mean "total"'),
        ('{"a": 1, "a": 2}', {"json": "a"}, 'ambiguous: the document has the key "a" twice'),
        ('{"a": [1, 2]}', {"json": "a"}, r'ambiguous: "a\[0\]" has 1'),
        ('{"a": [1]}', {"json": "a[1]"}, "has 1 items"),
        ('{"a": null}', {"json": "a"}, "is null, not a number"),
        ('{"a": NaN}', {"json": "a"}, "is NaN, not a number"),
        ('{"a": 1}\n{"a": 2', {"json": "a", "take": "last"}, "is not JSON"),
        ("[" * 100_000, {"json": "a"}, "nested too deeply"),
        ("heating,b\n1,2", {"column": "heatng"}, 'did you mean "heating"'),
        ("a [J],a [W]\n1,2", {"column": "a"}, "ambiguous: on line 1, columns 1 and 2"),
        ("a,b\n1,2\n3,4", {"column": "b"}, "ambiguous: line 2 has 2, but line 3 has 4"),
        ("a,b\n1,5,2,5", {"column": "b"}, "line 2: has 4 cells under 2 headings"),
        ("a;b\n1;1,234", {"column": "b"}, "ambiguous"),
        ("a,b\n1,2\n2,n/a", {"column": "b", "take": "sum"}, 'line 3: "n/a" is not a number'),
        ("a,b\nJan,2\nTotal,2", {"column": "b", "take": "sum"}, "line 3 is a total"),
        ("a,b\n", {"column": "b"}, "has no value"),
        ("a,b\n1,2", {"column": "b", "row": 3}, "no row 3"),
        ("a,b\nJan,2", {"column": "b", "row": "Feb"}, 'no row labelled "Feb"'),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_is_explained(text, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **keys)
