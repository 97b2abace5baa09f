"""`bldopt layout` searches for layouts of spaces, or evaluates and exports a saved one."""

import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from bldopt import examples, spatial
from bldopt.base.files import FilePath, read_bytes
from bldopt.base.suffixes import DOCUMENT, OBJ
from bldopt.cli.commands import layout_flags as flags
from bldopt.cli.delivery import (
    Writer,
    check_outputs,
    deliver,
    exit_after_search,
    json_writer,
    report_writer,
)
from bldopt.cli.options import AsJson, Force, Quiet, Report, Threads, output_flag
from bldopt.cli.summaries import layout as summary
from bldopt.cli.terminal import progress_line, tell, warn
from bldopt.cli.weather_files import WeatherFile, file_of, load_weather
from bldopt.errors import InputError, within_file
from bldopt.spatial import evaluate_saved, saved_layouts, wording
from bldopt.spatial.problem import read_problem
from bldopt.thermal import Weather

# An exported building names this weather if there is no other, so that it runs as it is.
_FALLBACK_WEATHER = "synthetic:copenhagen"


class _Files(NamedTuple):
    """The paths of the command's outputs. None stands for one that was not asked for."""

    result: Path | None
    obj: Path | None
    building: Path | None
    report: Path | None

    def by_suffix(self) -> "_Files":
        """Give `-o` the meaning of its suffix: `-o a.obj` is `--obj a.obj`, and so on."""
        suffix = self.result.suffix.lower() if self.result else ""
        kind = {".obj": "obj", ".toml": "building", ".html": "report"}.get(suffix)
        if kind and getattr(self, kind):
            raise InputError(
                f"{self.result}: -o with a {suffix} file means --{kind}; give only one"
            )
        return self._replace(result=None, **{kind: self.result}) if kind else self

    def writers(self) -> list[Writer[spatial.Result]]:
        return [
            json_writer(self.result),
            Writer(self.obj, _write_obj, OBJ),
            Writer(self.building, _write_building, DOCUMENT),
            report_writer(self.report),
        ]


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
    output: Annotated[Path | None, output_flag("Write the result as JSON.")] = None,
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
        check_outputs(files.writers(), [source, file_of(year)], force)

        if saved:
            with within_file(source):
                result = evaluate_saved.evaluate_saved(
                    saved, saved.position(pick), problem, year, threads
                )
        else:
            with progress_line(is_wanted=not quiet) as show_progress:
                result = spatial.optimize(
                    problem,
                    year,
                    threads=threads,
                    callback=lambda count: show_progress(f"{count:,} valid layouts evaluated"),
                )

    if not result.feasible:
        files = files._replace(obj=None, building=None)  # There is no layout to export.
    show = partial(summary.show, seconds=time.perf_counter() - began, saved_as=files.result)
    is_delivered = deliver(result, files.writers(), show, as_json=as_json, quiet=quiet)
    if not result.feasible or result.remarks or wording.ended_early(result):
        tell(result.message if source is None else f"{source}: {result.message}")
    exit_after_search(result, is_delivered)


def _read(
    source: str | None, values: dict[str, Any]
) -> tuple[spatial.Problem, saved_layouts.Saved | None]:
    """Return the problem that the file and the flags make, and the file's layouts if it has any."""
    keys = flags.as_keys(values)
    if source is None:
        if not values:
            raise InputError("give a file, or flags: bldopt layout --grid 3x3x2 --spaces 5")
        return spatial.Problem(**keys), None
    contents = read_bytes(examples.resolve(source), saved_layouts.MAX_FILE_BYTES)
    if saved := saved_layouts.read_saved(contents, source):
        flags.refuse_search_flags(values, source)
        with within_file(source):
            problem = evaluate_saved.settings_of(saved, keys)
    else:
        problem = read_problem(contents, source, keys)
    warn(source, saved.warnings if saved else problem.warnings)
    return problem, saved


def _weather(
    flag: str | None, problem: spatial.Problem, source: str | None, is_exported: bool
) -> Weather | None:
    """Load the weather if it is given, or if the energy or an exported building needs it."""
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


def _write_obj(result: spatial.Result, path: FilePath) -> None:
    spatial.write_obj(result.design, path)


def _write_building(result: spatial.Result, path: FilePath) -> None:
    weather, settings = result.problem.get("weather"), result.problem.get("energy", {})
    spatial.write_building(result.design, path, weather=weather, title=result.title, **settings)
