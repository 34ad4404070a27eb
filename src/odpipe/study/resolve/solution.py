"""One case of the solution stage."""

from odpipe.astro.constants import DAY
from odpipe.cautions import warn
from odpipe.measurements.observables import is_ramped
from odpipe.specs.solution import Iteration, SolutionCase, Weighting
from odpipe.study.document import Refusal
from odpipe.study.resolve.links import in_units_of
from odpipe.study.resolve.observed.repeats import doubt_overlaps
from odpipe.study.resolve.tracking import Tracking
from odpipe.study.resolve.world import World
from odpipe.study.sections.base import named
from odpipe.study.sections.solution import SolutionSection, WeightsSection

_EDITING_OF_RAW_DATA = 4.0  # which nobody has edited, and whose flags cannot be trusted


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
        if entry.given("exponent") and entry.elevation_sigma is None:
            _idle(f"weights.{typed}.exponent", 'without "elevation_sigma"')
        if not tracking_set.observable.fewest_stations:
            for key in entry.given("elevation_cutoff", "elevation_sigma"):
                warn(
                    "no_effect",
                    f"solution.weights.{typed}.{key} goes by elevation, and "
                    f"{tracking_set.observable.words} count as at the zenith; remove it",
                )
        if entry.use:
            weights[name] = Weighting(
                sigmas.get("sigma"), low, entry.exponent if low else 0.0, cutoff
            )
    doubt_overlaps(world.tracking.overlaps, weights)
    if section.ionosphere_correction and not world.ionosphere:
        raise Refusal(
            ("solution", "ionosphere_correction"), 'it needs "truth.ionosphere"; add that'
        )
    if section.editing and section.method != "fit":
        raise Refusal(("solution", "editing"), 'editing needs residuals; add "method: fit"')
    for key in section.given("convergence", "max_iterations") if section.method != "fit" else ():
        _idle(key, 'without "method: fit"')
    cutoff_time = None
    if section.data_cutoff:
        cutoff_time = world.seconds(section.data_cutoff, ("solution", "data_cutoff"))
        end = world.events.get("data_end")
        if end is None or cutoff_time > world.orbit.timeline.seconds(end) + DAY:
            _idle("data_cutoff", "since the tracking ends before it", if_always=True)
    editing = editing_limit(section, world.tracking)
    fit = Iteration(section.convergence, section.max_iterations, editing)
    return SolutionCase(
        weights,
        section.sun_angle_cutoff,
        section.data_span,
        section.ionosphere_correction,
        fit if section.method == "fit" else None,
        cutoff_time,
    )


def editing_limit(section: SolutionSection, tracking: Tracking) -> float | None:
    raw = section.method == "fit" and any(is_ramped(link.observable) for link in tracking.links)
    return section.editing or (_EDITING_OF_RAW_DATA if raw else None)


def _idle(key: str, why: str, if_always: bool = False) -> None:
    warn(
        "no_effect",
        f"solution.{key} does nothing {why}; change that, or remove it",
        True,
        if_always,
    )
