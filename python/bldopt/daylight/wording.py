"""Words a daylight result, for the command's summary and the report alike."""

from collections.abc import Mapping, Sequence

from bldopt.base.outcome import Reason
from bldopt.daylight.result import Result, Trial
from bldopt.daylight.study import Study

GLARE = "1 less the mean glare probability"
_ENDINGS: dict[str, str] = {
    Reason.CONVERGED: "until it gained no more",
    Reason.OUT_OF_EVALUATIONS: "until its budget was spent",
    Reason.INTERRUPTED: "until it was interrupted",
    Reason.BROKE_DOWN: "until it broke down",
}


def effort(result: Result) -> str:
    """Say how the design was found, and how many designs were simulated and reused."""
    search, parts = result.study.search, []
    if result.status == Reason.EVALUATED:
        parts.append("The angles were given.")
    elif search.max_evals == 0:
        parts.append("The best of the stored designs.")
    else:
        parts.append(f"Searched by {search.method} {_ENDINGS[result.status]}.")
    for verb, counts in (("Simulated", result.simulated), ("Reused", result.reused)):
        if any(counts.values()):
            parts.append(f"{verb}: {_by_quality(counts)}.")
    return " ".join(parts)


def progress(trials: Sequence[Trial]) -> str:
    """Say how far the search has come, at the quality of its latest design."""
    quality = trials[-1].quality
    objectives = [trial.objective for trial in trials if trial.quality == quality]
    return f"{quality} quality: {len(objectives):,} designs, best {max(objectives):.4f}"


def useful(study: Study) -> str:
    """Return the words that follow the share of useful daylight."""
    least_lux, most_lux = study.objective.useful_min_lux, study.objective.useful_max_lux
    return f"of the work plane and hours within {least_lux:,g} to {most_lux:,g} lux"


def allowance(study: Study) -> str:
    """Return the words that follow the share of hours with intolerable glare."""
    return f"of the hours; {100 * study.objective.max_intolerable_share:g}% is allowed"


def shortfall(result: Result) -> str:
    """Say why a result is not feasible."""
    share = f"{result.measures.intolerable_share:.1%} {allowance(result.study)}"
    if result.status == Reason.EVALUATED:
        return f"the glare penalty applies: glare is intolerable in {share}"
    return (
        f"every design tried has the glare penalty: at best, glare is intolerable in {share}. "
        "Try larger louvres, darker glass or another view"
    )


def _by_quality(counts: Mapping[str, int]) -> str:
    return " and ".join(f"{count:,} at {name} quality" for name, count in counts.items() if count)
