"""What the searches found, as the plain data of a `Decision`."""

from collections.abc import Sequence

from bldopt.base.arrays import Vector
from bldopt.thermal.office.conflicts import Relaxation
from bldopt.thermal.office.model import MEASURES, VARIABLES
from bldopt.thermal.office.requirements import Limit, Requirement
from bldopt.thermal.office.result import Json
from bldopt.thermal.office.search.context import Context
from bldopt.thermal.office.search.designs import VARIABLE_COUNT, Design
from bldopt.thermal.office.shadow_prices import ShadowPrice


def design(context: Context, found: Design) -> Json:
    windows = [context.space.windows[index] for index in found.windows]
    return _design(context, found.quantities, windows)


def blend(context: Context, quantities: Vector, vector: Vector) -> Json:
    """A facade with several windows has their weights in the place of a name."""
    windows: list[str | Json] = []
    for weights in vector[VARIABLE_COUNT:].reshape(2, -1).tolist():
        used = {
            name: share for name, share in zip(context.space.windows, weights, strict=True) if share
        }
        windows.append(used if len(used) > 1 else next(iter(used)))
    return _design(context, quantities, windows)


def _design(context: Context, quantities: Vector, windows: Sequence[str | Json]) -> Json:
    variables = dict(zip(VARIABLES, quantities[:VARIABLE_COUNT].tolist(), strict=True))
    if variables["floors"].is_integer():
        variables["floors"] = int(variables["floors"])
    return {
        "objective": context.objective.value(quantities),
        "variables": variables | {"window1": windows[0], "window2": windows[1]},
        "measures": dict(zip(MEASURES, quantities[VARIABLE_COUNT:].tolist(), strict=True)),
    }


def name(requirement: Requirement) -> Json:
    return {"number": requirement.number, "text": requirement.text, "statement": str(requirement)}


def standing(
    context: Context, requirement: Requirement, found: Design, price: ShadowPrice | None
) -> Json:
    """How a design stands to a requirement, and what that costs."""
    record = name(requirement) | dict.fromkeys(("value", "limit", "margin"))
    if isinstance(requirement, Limit):
        record["value"] = float(requirement.form.weights @ found.quantities)
        record["limit"] = requirement.limit
        record["margin"] = context.margin(requirement, found)
        record["size"] = context.space.size_of(requirement.form, requirement.limit)
    else:
        record["value"] = context.space.windows[found.windows[requirement.facade - 1]]
        record["size"] = None
    raised, lowered, dropped = price or (None, None, None)
    return record | {
        "met": not context.miss(requirement, found, context.requirements),
        "binding": price is not None,
        "per_unit_raised": raised,
        "per_unit_lowered": lowered,
        "if_dropped": dropped and design(context, dropped),
    }


def relaxation(context: Context, found: Relaxation) -> Json:
    changes: list[Json] = [
        name(old) | {"relaxed": new and str(new), "limit": new and new.limit}
        for old, new in found.changes.items()
    ]
    return {
        "changes": sorted(changes, key=lambda change: change["number"]),
        "requirements": [str(each) for each in found.requirements],
    } | design(context, found.design)
