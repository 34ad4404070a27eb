"""The simulation stage: every sample, with its value, its geometry and its partials."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray, norm
from odpipe.astro.earth_orientation import assumptions
from odpipe.dynamics.trajectory import STATE_COLUMNS
from odpipe.errors import Unsolvable
from odpipe.formats import plain
from odpipe.formats.plain import Settings
from odpipe.measurements.links import Scene
from odpipe.measurements.model import Samples
from odpipe.stages.datasets import MIXED, status, text, variable
from odpipe.stages.orbit import Orbit
from odpipe.stages.sampling import Taken, take
from odpipe.stages.scene import IONOSPHERE, build_scene
from odpipe.stages.truth import Truth, stream
from odpipe.stages.unknowns import Rows

_UNITS = "km, or km/s for Doppler"


def run(settings: Settings, trajectory: xr.Dataset, relays: Mapping[str, xr.Dataset]) -> xr.Dataset:
    try:
        orbit = Orbit(trajectory)
        paths = {name: Orbit(dataset).reference for name, dataset in relays.items()}
        return _simulate(settings, orbit, build_scene(settings, orbit.reference, paths))
    except Unsolvable as failure:
        return xr.Dataset({"status": status("", str(failure))})


def _simulate(settings: Settings, orbit: Orbit, scene: Scene) -> xr.Dataset:
    sets, truth_settings, timeline = settings["sets"], settings["truth"], scene.timeline
    taken = [one for name in sorted(sets) for one in take(scene, sets[name])]
    table = _merged(taken, truth_settings["seed"])
    samples = Samples([one.link for one in taken], table["link"], table["times"])
    computed, partials = samples.compute(scene, settings["types"])
    dates = [one[key] for one in sets.values() for key in ("start", "stop")] or [timeline.epoch]
    times = samples.times, table["spacecraft_time"]
    rows = Rows(timeline.seconds(min(dates)), *times, table["passes"], partials)

    truth = Truth.realise(truth_settings, scene.spacecraft, rows)
    simulated = _true_values(settings, truth, orbit, scene, samples, computed, partials, table)
    if truth_settings["noise"]:
        simulated = simulated + table["noise"] * table["draws"]
    observed, modulus = table["observed"], table["modulus"]
    turns = np.round((computed - observed) / np.where(modulus > 0, modulus, np.inf))
    values = np.where(np.isnan(observed), simulated, observed + turns * modulus)

    notes = [assumptions(min(dates), max(dates)) if sets else "", _point_mass_note(orbit)]
    for number, link in enumerate(samples.links):
        own = (samples.link == number) & ~np.isnan(observed)
        notes.append(_factor_note(link.set, values[own], computed[own]))

    since = f"{timeline.scale} seconds from the epoch"
    model = {key: value for key, value in settings.items() if key in ("stations", "types")}
    model |= {
        "epoch": timeline.epoch,
        "time_scale": timeline.scale,
        "start": rows.start,
        "links": [asdict(link) for link in samples.links],
        "observed": sorted(name for name in sets if "observed" in sets[name]),
        "truth": truth.to_settings(),
    }
    stacked = np.reshape(list(partials.values()), (len(partials), len(values)))
    return xr.Dataset(
        {
            "time": variable("sample", samples.times, "s", f"reception, {since}"),
            "spacecraft_time": variable(
                "sample", table["spacecraft_time"], "s", f"at the spacecraft, {since}"
            ),
            "link_index": variable("sample", samples.link, "1", "which link took the sample"),
            "pass": variable("sample", table["passes"], "1", "number of the pass"),
            "elevation": variable("sample", table["elevation"], "rad", "elevation"),
            "sun_angle": variable("sample", table["sun_angle"], "rad", "angle from the Sun"),
            "value": variable("sample", values, MIXED, f"simulated or observed value, {_UNITS}"),
            "computed": variable("sample", computed, MIXED, f"nominal value, {_UNITS}"),
            "noise": variable("sample", table["noise"], MIXED, f"1-sigma noise, {_UNITS}"),
            "partials": variable("column sample", stacked, MIXED, "partials of the value"),
            "set": text("link", [link.set for link in samples.links], "tracking set"),
            "type": text("link", [link.type for link in samples.links], "observable"),
            "tracked_by": text("link", [link.label for link in samples.links], "who tracks"),
            "status": status("", ""),
        },
        coords={"column": text("column", list(partials), "what the partials are taken for")},
        attrs={
            "epoch": f"{timeline.epoch.iso('TDB', 9)} TDB",
            "assumptions": "\n".join(dict.fromkeys(filter(None, notes))),
            "settings": plain.dumps(model),
        },
    )


def _point_mass_note(orbit: Orbit) -> str:
    settings, low = orbit.settings, norm(orbit.reference.states(np.zeros(1))[0, :3]) < 20_000
    bare = "gravity" not in settings["forces"] and not settings["followed"]
    if settings["central_body"] == "earth" and low and bare:
        return 'The Earth is a point mass here; for a true low orbit, give "forces" a "gravity".'
    return ""


def _factor_note(name: str, observed: FloatArray, computed: FloatArray) -> str:
    """Producers differ on whether a two-way value is the round trip, and no keyword says which."""
    for factor, how in ((2.0, "twice"), (0.5, "half")):
        if len(observed) and norm(observed - factor * computed) < 0.05 * norm(observed):
            return f'The values of {name} are about {how} the computed ones; check "round_trip".'
    return ""


def _merged(taken: list[Taken], seed: int) -> dict[str, FloatArray]:
    """All links' samples in order of reception, with passes numbered across the sets."""
    parts = {field.name: [getattr(one, field.name) for one in taken] for field in fields(Taken)}
    parts["link"] = [np.full(len(one.times), index) for index, one in enumerate(taken)]
    parts["passes"] = [one.passes * len(taken) + index for index, one in enumerate(taken)]
    parts["draws"] = [
        np.random.default_rng(stream(seed, f"{one.link.set}:{one.link.label}")).standard_normal(
            len(one.times)
        )
        for one in taken
    ]
    table = {name: np.concatenate([np.zeros(0, dtype=int), *part]) for name, part in parts.items()}
    order = np.argsort(table["times"], kind="stable")
    table = {name: column[order] for name, column in table.items()}
    table["passes"] = np.unique(table["passes"], return_inverse=True)[1]
    return table


def _true_values(
    settings: Settings,
    truth: Truth,
    orbit: Orbit,
    scene: Scene,
    samples: Samples,
    computed: FloatArray,
    partials: Mapping[str, FloatArray],
    table: Mapping[str, FloatArray],
) -> FloatArray:
    values, relays = computed, settings["truth"].get("relays")
    if truth.offsets or truth.forces or relays:
        scene = replace(scene, spacecraft=orbit.neighbour(truth.offsets, truth.forces))
        scene.spacecraft.require(table["spacecraft_time"])
        if relays:
            from odpipe.stages.trajectory import propagate  # most jobs never need the compiler

            moved = {name: propagate(relay).on(scene.timeline) for name, relay in relays.items()}
            scene = replace(scene, relays={**scene.relays, **moved})
        types = [kind for kind in settings["types"] if kind != IONOSPHERE]
        values = samples.compute(scene, types, truth.offsets)[0]
    if IONOSPHERE in partials:
        values = values + (1 + truth.offsets.get(IONOSPHERE, 0.0)) * partials[IONOSPHERE]
    of_state = np.column_stack([partials[name] for name in STATE_COLUMNS])[:, None]
    columns = {name: column[:, None] for name, column in partials.items()}
    times = samples.times, table["spacecraft_time"]
    return values + truth.effect_of_processes(*times, of_state, columns)[:, 0]
