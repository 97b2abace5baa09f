"""What a study says of one output. docs/reference/outputs.md explains each key."""

from dataclasses import dataclass

from bldopt.study.program.paths import STDOUT

JsonPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Query:
    # Stored searches know their outputs by these names, in this order. Add new ones at the end,
    # with None for a default.
    name: str
    file: str = STDOUT
    after: str | None = None
    first_character_at: int | None = None
    json: JsonPath | None = None
    column: str | int | None = None
    row: str | int | None = None
    take: str = "only"
    comma: str | None = None
    table: str | int | None = None
    separator: str | None = None
    missing: str | None = None
    totals: str | tuple[str, ...] | None = None
    report: str | None = None
    meter: str | None = None
    variable: str | None = None
    key: str | None = None
    frequency: str | None = None
    period: str | None = None
