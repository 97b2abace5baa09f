"""Errors about one variable, and about a method that does not suit a problem.

Both carry what a caller needs as data. A study uses that to call a variable by its own name, and
an assessment to list why each method was left out.
"""

from collections.abc import Sequence

from bldopt.errors import InputError, Place

_METHOD = Place("method", ("method",))


def variable_error(argument: str, index: int, cause: str) -> InputError:
    """Return the error "argument: variable 2: cause", whose path ends in the variable's index."""
    return InputError(cause).within(f"variable {index}", "variables", index).within(argument)


def variable_sentence_error(argument: str, index: int, predicate: str) -> InputError:
    """Return the error "argument: variable 2 predicate", with the path of `variable_error`."""
    return InputError(f"variable {index} {predicate}", path=("variables", index)).within(argument)


def method_error(cause: str, advice: str | None = None, variable: int | None = None) -> InputError:
    """Return the error "method: cause. advice". The cause may mention one `variable`."""
    path = () if variable is None else ("variables", variable)
    error = InputError(cause, path=path, advice=advice)
    return error.reworded([_METHOD, *error.places])


def short_cause(error: InputError) -> str:
    """Return the bare cause of a `method_error`, or the whole message of any other error."""
    return error.cause if error.places[:1] == (_METHOD,) else str(error)


def with_variable_names(error: InputError, names: Sequence[str]) -> InputError:
    """Return an error in which the variable at fault, if any, has its name and not its index."""
    match error.path:
        case (*_, "variables", int(index)):
            numbered, name = f"variable {index}", names[index]
            places = [
                place._replace(label=name) if place.label == numbered else place
                for place in error.places
            ]
            return error.reworded(places, error.cause.replace(numbered, name))
    return error
