"""`bldopt daylight`, its study files and its report."""

import json

import pytest

from bldopt import InputError, daylight
from tests.support.commands import bldopt
from tests.support.daylight_studies import SMALL, require_radiance, small
from tests.support.pages import HOSTILE, cells, opened


@pytest.fixture
def study(tmp_path):
    require_radiance()
    (tmp_path / "room.toml").write_text(SMALL)
    return tmp_path / "room.toml"


def test_a_search_and_then_another_alpha(study):
    first = json.loads(bldopt("daylight", study, "--max-evals", "10", "--json").stdout)
    assert (first["kind"], first["groups"]) == ("daylight-result", ["top", "low"])
    assert first["evaluations"] == {"low": 8, "high": 2}
    udi, glare = first["udi"], first["glare"]
    assert first["objective"] == pytest.approx((udi + glare) / 2 - abs(udi - glare) / 4)
    assert daylight.Study.from_dict(first["study"]) == small(search={"max_evals": 10})

    said = bldopt("daylight", study, "--alpha", "0.9", "--max-evals", "0").stdout
    assert "Reused: 8 at low quality and 2 at high quality" in said
    assert "Simulated" not in said
    assert str(study.with_name("room.simulations.db")) in said


def test_glare_exits_with_1_and_still_reports(study):
    report = study.with_name("open.html")
    done = bldopt("daylight", study, "--angles", "180", "--no-store", "--report", report, status=1)
    assert "the glare penalty applies" in done.stderr
    assert sorted(path.name for path in study.parent.iterdir()) == ["open.html", "room.toml"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--alpha", "2"], '"alpha": expected a finite number at least 0 and at most 1'),
        (["--angles", "1,2,3"], "there are 3; expected one, or 2: top, low"),
        (["--angles", "181"], "181 is not from 0"),
        (["--max-evals", "0"], "no simulation of this study is stored"),
        (["--store", "room.toml"], "is the input"),
    ],
)
def test_bad_flags(study, flags, message):
    assert message in bldopt("daylight", study, *flags, status=2, cwd=study.parent).stderr
    assert study.read_text() == SMALL


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "width_m = 3",
            "widht_m = 3",
            r"line 5.*unknown key \"widht_m\"; did you mean \"width_m\"",
        ),
        ("width_m = 3", 'width_m = "wide"', r"line 5.*\"width_m\": expected"),
        ("depth_m = 4\n", "", "needs the key depth_m"),
        ("y_m = 1.5", "y_m = 4.5", "view 1: y_m: is 4.5, but must be below the room's depth"),
        ("low low low", "low low", "row 2 has 2 louvres, but row 1 has 3"),
        ("spacing_m = 2", "spacing_m = 0.01", "gives 120,000 sensors; the limit is 2,000"),
        ('"daylight"', '"frame"', '"kind" is "frame"'),
        ('kind = "daylight"', "version = 2", "upgrade bldopt"),
        ("[room]", "[room", "line 4"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    (tmp_path / "room.toml").write_text(SMALL.replace(old, new))
    with pytest.raises(InputError, match=f"room.toml.*{message}"):
        daylight.load(tmp_path / "room.toml")


@pytest.mark.parametrize(
    "saved",
    [
        SMALL.replace("\n", "\r\n").encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        SMALL.replace("[louvres]", "[Louvers]").replace("top top top", "top, top,\ttop").encode(),
        json.dumps(small().to_dict()).encode(),
    ],
    ids=["windows", "utf-16", "spelling", "json"],
)
def test_files_as_people_save_them(tmp_path, saved):
    (tmp_path / "room.toml").write_bytes(saved)
    assert daylight.load(tmp_path / "room.toml") == small()


def test_the_example_loads():
    assert len(daylight.load("example:louvres").groups) == 6


def test_the_report_shows_the_result_and_keeps_names_as_text(browser_without_webgl, study):
    given = small(louvres={"groups": [HOSTILE[:2], HOSTILE[2:]]}, search={"max_evals": 14})
    result = daylight.optimize(daylight.Study.from_dict(given.to_dict() | {"title": HOSTILE[0]}))
    with opened(browser_without_webgl, result, study.parent) as page:
        assert page.title() == HOSTILE[0]
        assert page.locator("#sensitivity h3").all_text_contents() == HOSTILE
        assert cells(page, "angles", 2) == [f"{angle:g}" for angle in result.angles_deg]
        assert page.evaluate("window.hacked") is None

        def drawn(section):
            return page.evaluate(f"document.querySelector('#{section} .plot').data[0].z")

        assert drawn("map") == result.measures.udi_map.round(4).tolist()
        assert drawn("screen")[1] == list(result.angles_deg[:2])
        assert drawn("glare")[3][2] == pytest.approx(
            result.measures.glare_probability[23], abs=1e-4
        )
        page.select_option("#share", "too dark")
        assert drawn("map") == result.measures.too_dark.round(4).tolist()
