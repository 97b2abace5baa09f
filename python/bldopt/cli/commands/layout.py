"""`bldopt layout`."""

import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from bldopt import examples, spatial
from bldopt.base.files import read_bytes
from bldopt.base.suffixes import DOCUMENT, HTML, JSON, OBJ
from bldopt.cli.commands import layout_flags as flags
from bldopt.cli.delivery import File, deliver, end_search
from bldopt.cli.options import AsJson, Force, Quiet, Report, Threads
from bldopt.cli.outputs import check_files
from bldopt.cli.summaries import layout as layout_summary
from bldopt.cli.terminal import progress_line, tell
from bldopt.cli.weather_files import WeatherFile, load_weather
from bldopt.errors import InputError, within
from bldopt.spatial import evaluate_saved, saved_layouts
from bldopt.spatial.problem import read_problem
from bldopt.thermal import Weather

# So that an exported building runs as it is.
_FALLBACK_WEATHER = "synthetic:copenhagen"


class _Files(NamedTuple):
    result: Path | None
    obj: Path | None
    building: Path | None
    report: Path | None

    def by_suffix(self) -> "_Files":
        """`-o a.obj` means `--obj a.obj`, and so on."""
        suffix = self.result.suffix.lower() if self.result else ""
        kind = {".obj": "obj", ".toml": "building", ".html": "report"}.get(suffix)
        if kind and getattr(self, kind):
            raise InputError(
                f"{self.result}: -o with a {suffix} file means --{kind}; give only one"
            )
        return self._replace(result=None, **{kind: self.result}) if kind else self


def layout(
    words: flags.Words = None,
    grid: flags.Grid = None,
    spaces: flags.Spaces = None,
    objective: flags.Objectives = None,
    volume: flags.Volume = None,
    min_cell: flags.MinCell = None,
    max_cell: flags.MaxCell = None,
    site: flags.Site = None,
    max_height: flags.MaxHeight = None,
    min_area: flags.MinArea = None,
    max_area: flags.MaxArea = None,
    connected: flags.Connected = None,
    weather: WeatherFile = None,
    glazing_ratio: flags.GlazingRatio = None,
    mesh: flags.Mesh = None,
    method: flags.Method = None,
    penalty: flags.Penalty = None,
    max_evals: flags.MaxEvals = None,
    front_points: flags.FrontPoints = None,
    seed: flags.Seed = None,
    pick: flags.Pick = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the result as JSON."),
    ] = None,
    obj: Annotated[
        Path | None, typer.Option(metavar="FILE.obj", help="Write the layout as a 3D model.")
    ] = None,
    building: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Write it for `bldopt simulate`.")
    ] = None,
    report: Report = None,
    as_json: AsJson = False,
    threads: Threads = None,
    quiet: Quiet = False,
    force: Force = False,
) -> None:
    """Arrange spaces for the least surface, compliance or energy. Ctrl-C keeps the best so far."""
    began = time.perf_counter()
    source, objectives = flags.sort_words(words or [], objective or [])
    site_width_m, site_depth_m = flags.read_site(site)
    values = {
        "grid": grid,
        "spaces": spaces,
        "objectives": objectives or None,
        "volume_m3": volume,
        "min_cell_m": min_cell,
        "max_cell_m": max_cell,
        "site_width_m": site_width_m,
        "site_depth_m": site_depth_m,
        "max_height_m": max_height,
        "min_floor_area_m2": min_area,
        "max_floor_area_m2": max_area,
        "connected": connected,
        "glazing_ratio": glazing_ratio,
        "mesh": mesh,
        "method": method,
        "penalty": penalty,
        "max_evals": max_evals,
        "front_points": front_points,
        "seed": seed,
    }
    values = {key: value for key, value in values.items() if value is not None}
    files = _Files(output, obj, building, report).by_suffix()
    with flags.named_in_errors(values, is_only_input=source is None):
        problem, saved = _read(source, values)
        if pick is not None and not saved:
            raise InputError("--pick needs a saved front: search with -o FILE, then give that file")
        year = _weather(weather, problem, source, is_exported=bool(files.building))
        inputs = [source, year.source if year and not year.is_synthetic else None]
        check_files(list(zip(files, (JSON, OBJ, DOCUMENT, HTML), strict=True)), inputs, force)
        if saved:
            with within(source):
                result = evaluate_saved.evaluate_saved(
                    saved, saved.position(pick), problem, year, threads
                )
        else:
            with progress_line(is_wanted=not quiet) as show:
                result = spatial.optimize(
                    problem,
                    year,
                    threads=threads,
                    callback=lambda count: show(f"{count:,} valid layouts evaluated"),
                )

    summary = partial(layout_summary.show, result, time.perf_counter() - began, files.result)
    exports = _exports(result, files) if result.feasible else []
    is_delivered = deliver(
        result, None if quiet else summary, as_json, files.result, files.report, exports
    )
    if not result.feasible or result.remarks or result.status not in ("completed", "evaluated"):
        tell(result.message if source is None else f"{source}: {result.message}")
    end_search(result, is_delivered)


def _read(
    source: str | None, values: dict[str, Any]
) -> tuple[spatial.Problem, saved_layouts.Saved | None]:
    keys = flags.as_keys(values)
    if source is None:
        if not values:
            raise InputError("give a file, or flags: bldopt layout --grid 3x3x2 --spaces 5")
        return spatial.Problem(**keys), None
    contents = read_bytes(examples.resolve(source), saved_layouts.MAX_FILE_BYTES)
    if saved := saved_layouts.read_saved(contents, source):
        flags.refuse_search_flags(values, source)
        with within(source):
            problem = evaluate_saved.settings_of(saved, keys)
    else:
        problem = read_problem(contents, source, keys)
    for warning in saved.warnings if saved else problem.warnings:
        tell(f"warning: {source}: {warning}")
    return problem, saved


def _weather(
    flag: str | None, problem: spatial.Problem, source: str | None, is_exported: bool
) -> Weather | None:
    is_needed = "energy" in problem.objectives
    if flag is None and not (is_needed or is_exported):
        return None
    if flag is None and is_needed and source is None:
        raise InputError(
            "the energy objective needs weather; add --weather FILE.epw or, to try without one, "
            f"--weather {_FALLBACK_WEATHER}"
        )
    named = problem.weather or (None if is_needed else _FALLBACK_WEATHER)
    return load_weather(flag, named, source or "")


def _exports(result: spatial.Result, files: _Files) -> list[File]:
    write_building = partial(
        spatial.write_building,
        result.design,
        weather=result.problem.get("weather"),
        title=result.title,
        **result.problem.get("energy", {}),
    )
    return [
        (files.obj, partial(spatial.write_obj, result.design)),
        (files.building, write_building),
    ]
