"""The sentences that the command and the report share."""

from collections.abc import Mapping, Sequence

from bldopt.daylight.result import Result, Trial
from bldopt.daylight.study import Study

GLARE = "(1 less the mean glare probability)"
_ENDINGS = {
    "converged": "until it gained no more",
    "out_of_evaluations": "until its budget was spent",
    "interrupted": "until it was interrupted",
    "broke_down": "until it broke down",
}


def effort(result: Result) -> str:
    search, parts = result.study.search, []
    if result.status == "evaluated":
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
    quality = trials[-1].quality
    objectives = [trial.objective for trial in trials if trial.quality == quality]
    return f"{quality} quality: {len(objectives):,} designs, best {max(objectives):.4f}"


def useful(study: Study) -> str:
    least_lux, most_lux = study.objective.useful_min_lux, study.objective.useful_max_lux
    return f"of the work plane and hours within {least_lux:,g} to {most_lux:,g} lux"


def allowance(study: Study) -> str:
    return f"of the hours; {100 * study.objective.max_intolerable_share:g}% is allowed"


def shortfall(result: Result) -> str:
    share = f"{result.measures.intolerable_share:.1%} {allowance(result.study)}"
    if result.status == "evaluated":
        return f"the glare penalty applies: glare is intolerable in {share}"
    return (
        f"every design tried has the glare penalty: at best, glare is intolerable in {share}. "
        "Try larger louvres, darker glass or another view"
    )


def _by_quality(counts: Mapping[str, int]) -> str:
    return " and ".join(f"{count:,} at {name} quality" for name, count in counts.items() if count)
