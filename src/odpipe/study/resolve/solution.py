"""The settings of one case of the solution stage."""

from typing import Any

from odpipe.formats.plain import Settings
from odpipe.study.document import Refusal
from odpipe.study.resolve.parameters import World
from odpipe.study.sections.base import named
from odpipe.study.sections.solution import SolutionSection, WeightsSection


def resolve_solution(section: SolutionSection, world: World) -> Settings:
    sets = world.tracking.sets
    given = {
        named(name, sets, "tracking set", ("solution", "weights", name)): (name, entry)
        for name, entry in section.weights.items()
    }
    weights = {}
    for name, tracking_set in sets.items():
        typed, entry = given.get(name) or (name, WeightsSection())
        sigmas = {
            key: tracking_set.in_own_units(amount, ("solution", "weights", typed, key))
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
            weights[name] = {
                "sigma": sigmas.get("sigma"),
                "elevation_sigma": low,
                "exponent": entry.exponent if low else 0.0,
                "elevation_cutoff": cutoff,
            }
    if section.ionosphere_correction and "ionosphere" not in world.features:
        raise Refusal(
            ("solution", "ionosphere_correction"), 'it needs "truth.ionosphere"; add that'
        )
    if section.editing and section.method != "fit":
        raise Refusal(("solution", "editing"), 'editing needs residuals; add "method: fit"')
    settings: dict[str, Any] = {
        "weights": weights,
        "sun_angle_cutoff": section.sun_angle_cutoff,
        "data_span": section.data_span,
        "ionosphere_correction": section.ionosphere_correction,
    }
    if section.method == "fit":
        settings["fit"] = {
            "tolerance": section.convergence,
            "max_iterations": section.max_iterations,
            "editing": section.editing,
        }
    return settings


def optimally_weighted(settings: Settings) -> Settings:
    """The same data, each weighted by its true noise."""
    plain = {"sigma": None, "elevation_sigma": 0.0, "exponent": 0.0}
    weights = {name: {**entry, **plain} for name, entry in settings["weights"].items()}
    return {key: value for key, value in settings.items() if key != "fit"} | {"weights": weights}
