"""The parameter `gravity_field`: which coefficients have errors, and how large they are."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.dynamics.field_errors import HIGHEST_DEGREE, coefficient_names, coefficients
from odpipe.errors import InputError
from odpipe.specs.parameters import Amounts, ParameterSpec
from odpipe.study import limits
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.resolve.world import World
from odpipe.study.sections.gravity import require_turning_figure
from odpipe.study.sections.parameters import FROM_FILE, ParameterSection


def refuse_field_keys(section: ParameterSection, path: KeyPath) -> None:
    """For any other type of parameter."""
    if given := section.given("kaula", "degree", "from_degree"):
        raise Refusal((*path, given[0]), "only a gravity_field has this key; remove it")
    if section.sigma == FROM_FILE:
        raise Refusal((*path, "sigma"), "only a gravity_field takes this from a file; give a value")


def highest_degree(section: ParameterSection, world: World, path: KeyPath) -> int:
    body, gravity = world.orbit.central_body, world.orbit.gravity
    require_turning_figure(body, path)
    if given := section.given("start", "stop") + ["per"] * (section.per != "arc"):
        raise Refusal((*path, given[0]), "a gravity field's errors are constant; remove this")
    degree = section.degree or (gravity.degree if gravity else 0)
    if not 2 <= degree <= HIGHEST_DEGREE:
        text = f"give the highest degree that has errors, from 2 to {HIGHEST_DEGREE}"
        raise Refusal((*path, "degree"), text)
    if section.from_degree > degree:
        raise Refusal((*path, "from_degree"), f"it cannot exceed the degree, {degree}")
    columns, samples = len(coefficient_names(degree)), world.tracking.size
    if columns * samples > limits.FIELD_PARTIALS:
        raise Refusal(
            (*path, "degree"),
            f"{columns:,} coefficients by {samples:,} measurements pass the limit of "
            f"{limits.FIELD_PARTIALS:,} partials; lower this, or lengthen the tracking's interval",
        )
    return degree


def with_spectrum(
    spec: ParameterSpec, section: ParameterSection, typed: Amounts, world: World, path: KeyPath
) -> ParameterSpec:
    """`typed` holds any sigmas that were given as numbers.

    What scales them all stays apart, so that sweeping a considered one solves nothing again.
    """
    assert spec.group.degree
    names, degrees = coefficient_names(spec.group.degree), coefficients(spec.group.degree)[1]
    chosen = degrees >= section.from_degree
    if spec.components:
        chosen &= np.isin(names, spec.components)
    size, spectrum = typed.get("", np.inf), np.ones(len(names))
    if section.kaula is not None:
        size, spectrum = section.kaula, 1 / degrees**2
    elif section.sigma == FROM_FILE:
        size, spectrum = 1.0, _of_file(spec.group.degree, chosen, world, (*path, "sigma"))
    elif typed and "" not in typed:
        unlisted = 0.0 if spec.role == "consider" else np.inf
        size, spectrum = 1.0, np.array([typed.get(name, unlisted) for name in names])
    if np.isinf(size) and (spec.role == "consider" or section.given("scale")):
        raise Refusal(path, 'this needs its errors; add "kaula", or "sigma: file"')
    spectrum, size = np.where(chosen, spectrum, 0.0), size * section.scale
    if spec.role == "estimate" and not size:
        raise Refusal(path, 'an a priori cannot be zero; use "role: ignore" instead')
    if not spectrum.any():
        raise Refusal(path, "this leaves no coefficient with an error; check its degrees")
    return replace(spec, sigma={"": size} if np.isfinite(size) else {}, spectrum=spectrum)


def uncertain_degrees(parameters: Iterable[ParameterSpec]) -> set[int]:
    """Those in which some coefficient has an error."""
    return {
        degree
        for one in parameters
        if one.spectrum is not None and one.role != "ignore" and one.sigma.get("", np.inf)
        for degree in coefficients(one.group.degree)[1][one.spectrum > 0].tolist()
    }


def _of_file(degree: int, chosen: FloatArray, world: World, path: KeyPath) -> FloatArray:
    orbit = world.orbit
    if not orbit.gravity:
        raise Refusal(path, 'there is no file; give "forces" a "gravity", or use "kaula"')
    try:
        field = orbit.gravity.read(orbit.central_body, degree)
        sigmas = field.sigmas(orbit.epoch)
    except InputError as error:
        raise Refusal(path, str(error)) from None
    if not sigmas.any():
        raise Refusal(
            path, f'{field.header.name} has no sigmas; give a file that has, or use "kaula"'
        )
    # A field may hold a few terms fixed, such as C21 and S21, but not a whole degree.
    reached = np.pad(sigmas.any(axis=(0, 2)), (0, degree - field.degree))
    degrees = coefficients(degree)[1]
    if len(bare := degrees[chosen & ~reached[degrees]]):
        raise Refusal(
            path,
            f'{field.header.name} has no sigmas of degree {bare[0]}; leave that out by "degree" or '
            '"from_degree", and give it another parameter of this type, with "kaula"',
        )
    return np.pad(sigmas, [(0, 0), *[(0, degree - field.degree)] * 2])[coefficients(degree)]
