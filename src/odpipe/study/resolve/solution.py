"""One case of the solution stage."""

from odpipe.specs.solution import Iteration, SolutionCase, Weighting
from odpipe.study.document import Refusal
from odpipe.study.resolve.tracking import in_units_of
from odpipe.study.resolve.world import World
from odpipe.study.sections.base import named
from odpipe.study.sections.solution import SolutionSection, WeightsSection


def resolve_solution(section: SolutionSection, world: World) -> SolutionCase:
    sets = world.tracking.sets
    given = {
        named(name, sets, "tracking set", ("solution", "weights", name)): (name, entry)
        for name, entry in section.weights.items()
    }
    weights = {}
    for name, tracking_set in sets.items():
        typed, entry = given.get(name) or (name, WeightsSection())
        sigmas = {
            key: in_units_of(tracking_set.links, amount, ("solution", "weights", typed, key))
            for key in ("sigma", "elevation_sigma")
            if (amount := getattr(entry, key)) is not None
        }
        low = sigmas.get("elevation_sigma", 0.0)
        if sigmas.get("sigma") == 0 and not low:
            raise Refusal(("solution", "weights", typed, "sigma"), "it must be more than zero")
        cutoff = (
            section.elevation_cutoff if entry.elevation_cutoff is None else entry.elevation_cutoff
        )
        if entry.use:
            weights[name] = Weighting(
                sigmas.get("sigma"), low, entry.exponent if low else 0.0, cutoff
            )
    if section.ionosphere_correction and not world.ionosphere:
        raise Refusal(
            ("solution", "ionosphere_correction"), 'it needs "truth.ionosphere"; add that'
        )
    if section.editing and section.method != "fit":
        raise Refusal(("solution", "editing"), 'editing needs residuals; add "method: fit"')
    fit = Iteration(section.convergence, section.max_iterations, section.editing)
    return SolutionCase(
        weights,
        section.sun_angle_cutoff,
        section.data_span,
        section.ionosphere_correction,
        fit if section.method == "fit" else None,
    )
