"""The simulation stage."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from odpipe.arrays import FloatArray, nearest_turns, norm
from odpipe.astro.bodies import EARTH
from odpipe.astro.earth_orientation import assumptions
from odpipe.astro.elements import is_low
from odpipe.dynamics.forces.harmonics import Harmonics
from odpipe.measurements.links import Scene
from odpipe.measurements.model import Samples
from odpipe.measurements.observables.position import Position
from odpipe.measurements.parameters.clocks import TIME_BIAS
from odpipe.measurements.parameters.delays import IONOSPHERE
from odpipe.specs.simulation import SimulationSpec
from odpipe.stages.simulation.doubts import doubt_factor, doubt_frame, doubt_samples
from odpipe.stages.simulation.record import Setup, SimulationRecord
from odpipe.stages.simulation.rows import Rows
from odpipe.stages.simulation.sampling import Taken, take
from odpipe.stages.simulation.scene import build_scene, without_ionosphere
from odpipe.stages.simulation.truth import Truth, stream
from odpipe.stages.trajectory.flight import fly, targeted
from odpipe.stages.trajectory.record import TrajectoryRecord


def run(
    spec: SimulationSpec, trajectory: TrajectoryRecord, relays: Mapping[str, TrajectoryRecord]
) -> SimulationRecord:
    scene = build_scene(trajectory, relays, spec.stations, spec.ionosphere)
    taken = [one for name in sorted(spec.sets) for one in take(scene, spec.sets[name])]
    order = np.argsort(np.concatenate([[], *(one.times for one in taken)]), kind="stable")

    def merged(parts: Iterable[FloatArray]) -> FloatArray:
        """All links' rows, in order of reception."""
        return np.concatenate([np.zeros(0, dtype=int), *parts])[order]

    link = merged(np.full(len(one.times), index) for index, one in enumerate(taken))
    samples = Samples([one.link for one in taken], link, merged(one.times for one in taken))
    computed, partials = samples.compute(scene, spec.uncertain)
    timeline = scene.timeline
    dates = [d for one in spec.sets.values() for d in (one.start, one.stop)] or [timeline.epoch]
    passes = merged(one.passes for one in taken) * len(taken) + link
    rows = Rows(
        timeline.seconds(min(dates)),
        samples,
        merged(one.spacecraft_time for one in taken),
        np.unique(passes, return_inverse=True)[1],
        merged(one.elevation for one in taken),
        merged(one.sun_angle for one in taken),
        merged(one.noise for one in taken),
        partials,
    )

    _require_digits_of_relays(scene, rows)

    truth = Truth.realise(spec.truth, scene.spacecraft, rows)
    simulated = _true_values(spec, truth, trajectory, scene, rows, computed)
    if spec.truth.noise:
        simulated = simulated + rows.noise * merged(_draws(one, truth.seed) for one in taken)
    observed, modulus = merged(t.observed for t in taken), merged(t.modulus for t in taken)
    turns = nearest_turns(computed - observed, modulus)
    values = np.where(np.isnan(observed), simulated, observed + turns)

    notes = [assumptions(min(dates), max(dates)) if spec.sets else "", _point_mass_note(trajectory)]
    for number, one in enumerate(samples.links):
        own = (link == number) & ~np.isnan(observed)
        given, nominal = (
            part[own].reshape(-1, one.observable.width) for part in (values, computed)
        )
        values[own] = one.observable.from_file(given, nominal).ravel()
        if isinstance(one.observable, Position):
            doubt_frame(one, timeline, samples.times[own], values[own], computed[own])
        elif not one.observable.components:
            doubt_factor(one, values[own], computed[own])
    doubt_samples(taken)
    known = None if any(one.observed for one in spec.sets.values()) else truth.along(None)
    stops = {name: timeline.seconds(one.stop) for name, one in spec.sets.items()}
    setup = Setup(timeline, spec.stations, spec.uncertain, known, stops)
    assumed = tuple(dict.fromkeys(filter(None, notes)))
    ambiguous = modulus if modulus.any() else None
    return SimulationRecord(setup, rows, values, computed, assumed, ambiguous)


def _require_digits_of_relays(scene: Scene, rows: Rows) -> None:
    """A relay's partials are all for its epoch. One that is taken as perfect needs none."""
    links, columns = rows.samples.links, rows.partials.stored
    for name, relay in scene.relays.items():
        if relay.integrated[6:] or any(one.startswith(f"relay_state:{name}:") for one in columns):
            own = np.array([name in link.route.path for link in links], dtype=bool)
            relay.require_digits(
                rows.spacecraft_times[own[rows.samples.link]],
                remedy=f'end the tracking by {name} sooner, or remove its "relay_state"',
            )


def _draws(taken: Taken, seed: int) -> FloatArray:
    generator = np.random.default_rng(stream(seed, f"{taken.link.set}:{taken.link.route.label}"))
    return generator.standard_normal(len(taken.times))


def _point_mass_note(trajectory: TrajectoryRecord) -> str:
    body, state = trajectory.spec.central_body, trajectory.reference.states(np.zeros(1))[0]
    low = norm(state[:3]) < 20_000 if body == EARTH else is_low(state, body)
    if low and not trajectory.spec.has(Harmonics.key) and not trajectory.followed:
        name = body.words[0].upper() + body.words[1:]
        return f'{name} is a point mass here; for a true low orbit, give "forces" a "gravity".'
    return ""


def _true_values(
    spec: SimulationSpec,
    truth: Truth,
    trajectory: TrajectoryRecord,
    scene: Scene,
    rows: Rows,
    computed: FloatArray,
) -> FloatArray:
    values, partials, stored = computed, rows.partials, rows.partials.stored
    if truth.offsets or truth.forces or spec.truth.relays:
        spacecraft = trajectory.neighbour(truth.offsets, truth.forces)
        spacecraft.require(rows.spacecraft_times)
        moved = {
            name: fly(targeted(relay)).on(scene.timeline)
            for name, relay in spec.truth.relays.items()
        }
        scene = replace(scene, spacecraft=spacecraft, relays={**scene.relays, **moved})
        values, true = rows.samples.compute(
            scene, without_ionosphere(spec.uncertain), truth.offsets
        )
        # A late tag is worth kilometres, and so it matters which orbit's rates it goes by.
        late = {name: true[name] for name in stored if name.startswith(TIME_BIAS.name)}
        stored = {**stored, **late}
    if (ionosphere := IONOSPHERE.name) in partials:
        values = values + (1 + truth.offsets.get(ionosphere, 0.0)) * partials[ionosphere]
    columns = {name: column[:, None] for name, column in stored.items()}
    times = rows.samples.times, rows.spacecraft_times
    return (
        values
        + truth.linear_effect(trajectory.reference, *times, partials.of_state[:, None], columns)[
            :, 0
        ]
    )
