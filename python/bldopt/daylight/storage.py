"""Reads a study file."""

import json
import warnings
from dataclasses import replace

from bldopt import _core, examples
from bldopt.daylight.study import Study
from bldopt.errors import InputError, ModelWarning, within
from bldopt.files import FilePath, read_bytes
from bldopt.thermal.decisions.lines import placed
from bldopt.thermal.weather import locate_weather

_MAX_BYTES = 8 << 20


def load(source: FilePath) -> Study:
    """Read a study, in TOML or JSON, or `example:NAME`."""
    path = examples.resolve(source)
    contents = read_bytes(path, _MAX_BYTES)
    with within(source):
        text, notice = _core.toml_to_json(contents)
    try:
        study = Study.from_dict(json.loads(text))
    except InputError as error:
        raise placed(error, str(source), contents) from None
    if notice:
        warnings.warn(f"{source}: {notice}", ModelWarning, stacklevel=2)
    weather = study.weather and locate_weather(study.weather, path)
    return replace(study, weather=weather, warnings=(notice,) if notice else ())
