"""`bldopt sections` lists the catalogue's steel sections."""

from dataclasses import asdict
from typing import Annotated

import typer

from bldopt.cli.options import AsJson
from bldopt.cli.terminal import json_line, say, show_table
from bldopt.errors import InputError
from bldopt.frame import catalogue
from bldopt.inputs.names import did_you_mean

# Section tables show properties in centimetres, so each needs its power of length.
_POWERS = {"A": 2, "Iy": 4, "Iz": 4, "Wy": 3, "Wz": 3, "Wply": 3, "Wplz": 3, "J": 4}
_CM_PER_M = 100


def sections(
    pattern: Annotated[
        list[str] | None,
        typer.Argument(help='A name, a family or a pattern: HEA200, IPE, "CHS 168.3x*".'),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the catalogue's steel sections and their properties."""
    typed = " ".join(pattern or ["*"])
    entries = catalogue.select(typed)
    if not entries:
        near = catalogue.suggestion(typed)
        advice = did_you_mean(near) if near else "`bldopt sections` lists the families"
        raise InputError(f'no catalogue section matches "{typed}"; {advice}')
    if as_json:
        records = [asdict(entry) | {"mass_kg_m": entry.mass_kg_m} for entry in entries]
        print(json_line({"kind": "sections", "version": 1, "sections": records}), end="")
    elif pattern:
        _show_properties(entries)
    else:
        _show_families(entries)


def _show_families(entries: list[catalogue.Entry]) -> None:
    families: dict[str, list[str]] = {}
    for entry in entries:
        families.setdefault(entry.family, []).append(entry.name)
    rows = ([family, str(len(names)), names[0], names[-1]] for family, names in families.items())
    show_table(["family", ">sections", "from", "to"], rows)
    say()
    say('Show properties with `bldopt sections IPE` or `bldopt sections "CHS 168.3x*"`.')


def _show_properties(entries: list[catalogue.Entry]) -> None:
    headings = [f">{key}\ncm{power}" for key, power in _POWERS.items()]
    rows = (
        [
            entry.name,
            _figure(entry.mass_kg_m),
            *(_figure(entry.properties[key] * _CM_PER_M**power) for key, power in _POWERS.items()),
        ]
        for entry in entries
    )
    show_table(["section", ">mass\nkg/m", *headings], rows)


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"
