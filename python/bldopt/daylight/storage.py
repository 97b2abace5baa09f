"""Reads a study file."""

import warnings
from dataclasses import replace

from bldopt import examples
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.daylight.study import Study
from bldopt.errors import InputError, ModelWarning
from bldopt.inputs.documents import read_document
from bldopt.inputs.line_numbers import placed
from bldopt.weather.year import locate_weather


@phase("reading")
def load(source: FilePath) -> Study:
    """Read a study, in TOML or JSON, or `example:NAME`."""
    given, contents, notice = read_document(source)
    try:
        study = Study.from_dict(given)
    except InputError as error:
        raise placed(error, str(source), contents) from None
    if notice:
        warnings.warn(f"{source}: {notice}", ModelWarning, stacklevel=2)
    weather = study.weather and locate_weather(study.weather, examples.resolve(source))
    return replace(study, weather=weather, warnings=(notice,) if notice else ())
