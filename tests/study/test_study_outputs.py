"""Numbers are found in what programs really print, or the cause is named."""

import random

import pytest

from bldopt import InputError
from bldopt.study.program.outputs import read_output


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
        ("45%", 45),
        ("12m2", 12),
        ("300K", 300),
        ("5 ± 0.3", 5),
        ('"1,234.5"', 1234.5),
        ("\x1b[32m7\x1b[0m", 7),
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
    assert read(ESO, after="517,", take="last") == 2500.5


@pytest.mark.parametrize(
    ("text", "after"),
    [
        ("Zone1 = 5\nZone12 = 7", "Zone1"),
        ("Zone 1: 5\nZone 1.2: 7\nZone 1-2: 7\nZone 1b: 7", "Zone 1"),
        ("Zone 7: 7\nZone: 5\nZone-7 7", "Zone"),
        ("207,5,12.5, 1, 1\n1207,7\n0.207,7\n9,207,7", "207,"),
        ("total_cost = 7\ncost = 5\nsub-cost = 7\nwall.cost = 7", "cost ="),
        ("Water Heating = 7\nHeating = 5\nHeating peak = 7\nPreheating = 7", "Heating"),
        ("Heating 2023: 7\nHeating 5 kWh\nHeating2 7", "Heating"),
        ("Wärme 5\nAbwärme 7\nWärmepumpe 7", "Wärme"),
        ("peak/cost: 7\ncost: 5\n# cost: 7", "cost:"),
        ("INFO:root:cost 5", "cost"),
        ("The final cost is 5.", "cost is"),
        ("12:00:01 INFO step 3 loss: 5", "loss:"),
        ("a=1 kWh b=5 kWh", "b="),
        ('Energy,"5,0"', "Energy,"),
        ("总能耗5度", "能耗"),
    ],
)
@pytest.mark.parametrize("take", ["only", "first", "last", "sum"])
def test_a_delimiter_matches_whole_names_and_numbers(text, after, take):
    assert read(text, after=after, take=take) == 5


def test_the_last_match_is_not_the_end_of_a_number():
    assert read("207,5000.4207,12.5, 1, 1 0.5\n", after="207,", take="last") == 5000.4207


@pytest.mark.parametrize(
    "printed",
    [
        *("2024-01-05", "10-20", "12.5-", "1.5 x 10^3", "1.5\u00d710³", "2^10", "10³", "0.15E 03"),
        *("1.5 E+03", "12.5k", "1.2M", "3 million", "0x1F", "1 1/2", "1m30.5s", "2h 30min"),
        *("3+4j", "1.2.3", "1_000", "1'000", "12,34,567", "(12.5)", "<0.01", "\u20135"),
    ],
)
def test_a_number_is_read_whole_or_not_at_all(printed):
    for comma in ({}, {"comma": "thousands"}):
        with pytest.raises(InputError, match="line 1: "):
            read(f"E = {printed}\n", after="E =", **comma)


MONTHS = "m,kwh\nJan,10\nFeb,20\n"
TWO_TABLES = "Winter\nzone,kwh\nNorth,1\nSouth,2\n\nSummer\nzone,area,kwh\nNorth,9,10\nSouth,9,20\n"


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        (MONTHS + "Grand Total,30\n", {}, 30),
        (MONTHS + "------\nSumme,30\n\nAverage,15\nDone\n", {"take": "max"}, 20),
        (MONTHS + "Mar,30\n", {}, 60),
        (MONTHS + "\nMar,5\n# checked\n", {}, 35),
        (MONTHS + "\nzone,area\nA,50\n", {}, 30),
        (MONTHS + "m,cost\nJan,5\n", {}, 30),
        ("┌─┬─┐\n│ m │ kwh │\n│ Jan │ 10 │\n│ Feb │ 20 │\n└─┴─┘\n", {}, 30),
        (MONTHS + "Simulation took 3 s\n", {}, 30),
        ("m,kwh\nYear,30.0\nJan,10.0\nFeb,20.1\n", {}, 30.1),
        ("m,kwh\r\r\nNorth,10\r\r\nSouth,20\r\r\n", {}, 30),
        ('m,kwh,note\nJan,10\nFeb,20,"a,\nb"\n', {}, 30),
        ("m\tkwh\tzones\nJan\t1.250\t1,2\nFeb\t2.500\t1,3\n", {}, 3.75),
        ("m;kwh\nJan;1.250\nFeb;2.500,5\n", {}, 3750.5),
        ("m;kwh\nJan;1,250\nFeb;0,5\n", {}, 1.75),
        ('m,kwh\nJan,"1,250"\nFeb,0.5\n', {}, 1250.5),
        ("| m | kwh |\n|---|---|\n| Jan | 10 |\n| Feb | 20 |\n", {}, 30),
        ("zone name   kwh   peak load\nZone 1       10   3\nZone 2       20   4\n", {}, 30),
        ("t (h) kwh (kWh)\n1 10\n2 20\n", {}, 30),
        ('m,"kwh\n[kWh]"\nJan,10\nFeb,20\n', {}, 30),
        ("1,5 2,5\n1,5 3,5\n", {"column": 2}, 6),
        (",,Factor\n,kwh,1.092\n\n,,gj,kwh [GJ]\n,Heating,0.00,5.81\n", {"row": "Heating"}, 5.81),
        (
            "A Energy = 10\nB Energy = 20\nTotal Energy = 30",
            {"column": None, "after": "Energy"},
            30,
        ),
    ],
)
def test_a_column_is_summed_as_people_would(text, keys, value):
    assert read(text, **{"column": "kwh", "take": "sum"} | keys) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause", "key", "value"),
    [
        ("m,kwh\nJan,N/A\nFeb,20\nMar,30\n", 'line 2: "N/A" is not', {"missing": "skip"}, 25),
        ("m,kwh\nJan,bad\nFeb,20\n", 'line 2: "bad" is not', {"missing": "zero"}, 10),
        (MONTHS + "Mar,\n", "line 4: the cell is blank", {"missing": "zero"}, 10),
        (MONTHS + "Mar\nApr,30\n", 'line 4: "Mar" is not a whole row', {"missing": "skip"}, 20),
        (MONTHS + "Ma", 'line 4: "Ma" is not a whole row', {"missing": "skip"}, 15),
        (MONTHS + "Mar,-999\n", "line 4: -999 seems to mark", {"missing": "skip"}, 15),
        ("m,kwh,w\nJan,10,1\n7,2\n", "line 3: has 2 cells under 3", {"missing": "skip"}, 10),
        ("kwh\n1.50\n2.50\n3.2", "line 4: the file ends in the", {"missing": "skip"}, 2),
        (
            "m,kwh\nA,10\nB,20\nBuilding,30\n",
            r"line 4 \(Building\) equals",
            {"totals": ["building"]},
            15,
        ),
        ("m,kwh\nA,10\nB,20\n,30\n", "line 4 equals the sum", {"totals": "last"}, 15),
        ("m,kwh\n1,10\n2,20\n99,30\n", "line 4 equals the sum", {"totals": "last"}, 15),
        (MONTHS + "Peak,20\n", r"line 4 \(Peak\) follows rows", {"totals": ["Peak"]}, 15),
        (MONTHS + "m,2023\nJan,5\n", "tables at lines 1 and 4", {"table": 1}, 15),
        ("kwh\n10\n\n20\n", "line 3: the cell is blank", {"missing": "zero"}, 10),
        (MONTHS + "Total,33\n", r"line 4 \(Total\) seems to sum up", {"totals": "none"}, 21),
        ("kwh\n10\n20\n30\n", "line 4 equals the sum", {"totals": "none"}, 20),
        (
            MONTHS + "Winter,30\nJul,3\nAug,7\nSummer,10\n",
            "line 4",
            {"totals": ["Winter", "Summer"]},
            10,
        ),
        (TWO_TABLES, "tables at lines 2 and 7", {"table": 2}, 15),
        (TWO_TABLES, "tables at lines 2 and 7", {"table": "winter"}, 1.5),
        (TWO_TABLES, "tables at lines 2 and 7", {"table": "all"}, 8.25),
        (MONTHS + "\narea,120\n", "tables at lines 1 and 5", {"table": "first"}, 15),
        (MONTHS + "zone,area\nA,50\n", 'line 4: "area" is not', {"table": 1}, 15),
        ("m;kwh\nJan;1.250\nFeb;750\n", '"1.250" is ambiguous', {"comma": "decimal"}, 1000),
        ("m;kwh\n0,5;4,500\n", '"4,500" is ambiguous', {"comma": "decimal"}, 4.5),
    ],
)
def test_a_doubtful_column_is_refused_with_the_key_that_settles_it(text, cause, key, value):
    with pytest.raises(InputError, match=f"{cause}.*{next(iter(key))} = "):
        read(text, column="kwh", take="mean")
    assert read(text, column="kwh", take="mean", **key) == value


@pytest.mark.parametrize(
    ("take", "value"), [("first", 3), ("last", 2), ("sum", 6), ("mean", 2), ("min", 1), ("max", 3)]
)
def test_several_values_become_one(take, value):
    assert read("r=3 r=1\nr=2", after="r=", take=take) == value
    assert read('{"r": [3, 1, 2]}', json="r", take=take) == value
    assert read('log\n{"r": 3}\n{"s": 0}\n{"r": 1}\n{"r": 2}', json="r", take=take) == value
    assert read("h,r\n1,3\n2,1\n3,2", column="r", take=take) == value
    assert read("3\n1\n2\n", take=take) == value
    assert read('{\n "r": 3\n}\n[INFO] more\n  { "r": [1, 2]}', json="r", take=take) == value


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Energy report\nEnergy 4.5\nEnergy 4.5", {"after": "Energy"}),
        ('{"a": {"b": [1, {"c": 4.5}]}}', {"json": "a.b[1].c"}),
        ('{"a": [1, 4.5]}', {"json": "$.a[-1]"}),
        ('{"a": [1, 4.5]}', {"json": "a.1"}),
        ('{"a.b": "0.45D1"}', {"json": ["a.b"]}),
        ('INFO step 2 {"a": 4.5} done', {"json": "a"}),
        ('starting\n{\n "a": 4.5\n}\n', {"json": "a"}),
        ("a,b\r\n1,4.5\r\n", {"column": "b"}),
        ("b\n4,5\n", {"column": "b"}),
        ("b\n\na;b\n1;4,5\n", {"column": "b"}),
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
        ("cost = 1\ncost = 2", {"after": "cost ="}, "ambiguous: line 1 has 1, but line 2"),
        ("Zone12 = 7", {"after": "Zone1"}, 'as a whole name.*did you mean "Zone12 ="'),
        ("Zone 1 gas 5\ngas 11", {"after": "gas", "take": "first"}, 'line 1 after "Zone 1"'),
        ("e=1\ne=n/a", {"after": "e="}, 'line 2: "e=" is followed by "n/a"'),
        ("e 1\ne not solved: 3", {"after": "e", "take": "last"}, "line 2: .* is followed by"),
        ("e=5 kWh\ne=1 MWh", {"after": "e=", "take": "sum"}, "is in MWh, but line 1 in kWh"),
        ("z,a\nA,5\nzone,b\nB,7\n", {"column": "a", "row": "B"}, "may be in another table"),
        ("<table><tr><tr></table>", {"column": "a", "report": "r"}, 'has no report "r"'),
        ("Jan 1,5", {"column": 2}, "Add separator"),
        ("Jan,N/A\nFeb,2\n", {"column": 2, "take": "sum"}, 'line 1: "N/A" is not a number'),
        ("Jan,1,250\nFeb,9\nMar,9\n", {"column": 2, "take": "sum"}, "line 1: "),
        ("a;b\n1;1.5\n2;2,5\n", {"column": "b", "take": "sum"}, "line 3: .* as the others are"),
        ("a,b\n1,2 kWh", {"column": "b", "missing": "skip"}, '"2 kWh" is not a number'),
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
        ("a,b\n", {"column": "b"}, "has no value"),
        ("a,b\n1,2", {"column": "b", "row": 3}, "no row 3"),
        ("a,b\nJan,2", {"column": "b", "row": "Feb"}, 'no row labelled "Feb"'),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_is_explained(text, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **keys)
