import erfa
import numpy as np
import pytest
from earth_orbits import RELAYED, SPARSE, TIMELINE

from odpipe.arrays import apply, dot, unit
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.stations import from_geodetic, to_geodetic
from odpipe.astro.time import Timeline
from odpipe.formats.dates import parse_date
from odpipe.measurements.ionosphere.iri import Pyiri
from odpipe.measurements.ionosphere.plasmasphere import (
    PLASMASPHERES,
    carpenter_anderson,
    ozhogin,
    plasmasphere_density,
)
from odpipe.measurements.ionosphere.rays import electron_content

DATE = 52699.5  # noon on 1 March 2003, which is day 60


def test_carpenter_and_andersons_profile_has_its_season_and_its_cycle():
    """At the December solstice the season adds 0.075, and in June it takes 0.225, at L = 2."""
    shell = np.array([2.0, 2.0, 3.5])
    found = np.log10(carpenter_anderson(shell, shell, np.array([356, 173.5, 356]), 150.0))
    assert found == pytest.approx([3.2753 + 0.202, 3.2753 - 0.098, 2.80355 + 0.202 / np.e])


def test_ozhogins_density_grows_down_a_field_line_as_far_as_2000_km():
    """The line L = 4 meets the ground at 60 deg, and at 30 deg it is 3 radii out."""
    radius = np.array([4.0, 3.0, 1 + 2000 / 6371.2, 1.1])
    equator, halfway, lowest, below = ozhogin(np.full(4, 4.0), radius, None, None)
    assert equator == pytest.approx(322.2, rel=1e-3)
    assert halfway / equator == pytest.approx(np.cos(np.radians(45.45)) ** -0.75)
    assert below == lowest > 3 * halfway


def test_the_shells_lie_about_the_geomagnetic_pole():
    """In 2003 it was at 79.7 N and 71.7 W, so its equator was at 10.3 S on that meridian."""
    latitudes = np.radians([-10.3, 19.7, -40.3])
    up = np.array([from_geodetic(0.0, np.radians(-71.7), 0.0) / 6378.137, [0, 0, 1]])
    points = 3 * 6371.2 * np.column_stack([np.cos(latitudes), np.sin(latitudes)]) @ up
    found = plasmasphere_density("carpenter_anderson", 90.0, np.full(3, DATE), *to_geodetic(points))
    expected = 1e6 * carpenter_anderson(np.array([3.0, 4.0, 4.0]), None, 60.5, 90.0)
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("model", PLASMASPHERES)
def test_a_plasmasphere_takes_over_from_the_topside_and_leaves_the_layers(model):
    heights = np.arange(0.0, 60_000.0, 20.0)
    for latitude in np.radians([0.0, 45.0, 79.7]):
        point = *(np.full(len(heights), x) for x in (DATE, latitude, -1.25)), heights
        alone, joined = (Pyiri(70.0, one).density()(*point) for one in (None, model))
        assert np.array_equal(joined[heights < 400], alone[heights < 400])
        assert np.all(joined >= alone)
        assert np.abs(np.diff(np.log(joined[heights > 340]))).max() < 0.4
        assert latitude > 0 or joined[500] > 10 * alone[500]


@pytest.mark.parametrize("model", PLASMASPHERES)
@pytest.mark.parametrize("latitude", [0.0, 0.6, 1.1])
def test_the_quadrature_agrees_with_a_fine_sum_to_a_relay(model, latitude):
    start, relay = from_geodetic(latitude, 0.2, 1334.0), np.array([42164.0, 0, 0])
    fractions, density = np.linspace(0, 1, 4000), Pyiri(169.0, model).density()
    points = to_geodetic(start + fractions[:, None] * (relay - start))
    fine = np.trapezoid(density(np.full(4000, DATE), *points), fractions)
    turned = fixed_to_celestial(TIMELINE, noon := np.array([43200.0]))
    ours = electron_content(density, TIMELINE, turned @ start, turned @ relay, noon)[0]
    assert ours == pytest.approx(1e3 * np.linalg.norm(relay - start) * fine, rel=5e-3)


@pytest.mark.parametrize("model", PLASMASPHERES)
def test_the_content_from_topex_to_its_relays_is_within_a_factor_2_of_iri_2020s(model):
    """Means over the places that TOPEX flies through, on 27 October 1992, by relay elevation."""
    timeline, random = (
        Timeline(parse_date("1992-10-27T00:00:00")[0], "TT"),
        np.random.default_rng(0),
    )
    east, phase = random.uniform(0, 2 * np.pi, (2, 400_000))
    craft = 7713.4 * erfa.s2c(east, np.arcsin(np.sin(np.radians(64.606)) * np.sin(phase)))
    relay = 42164 * erfa.s2c(np.radians(random.choice([-41, -171], len(east))), 0)
    elevation = np.degrees(np.arcsin(dot(unit(relay - craft), unit(craft))))
    found = []
    for wanted, theirs in {0: 9.3, 5: 7.9, 30: 4.6, 90: 2.9}.items():
        rays = np.argsort(np.abs(elevation - wanted))[:1000]
        times = random.uniform(0, 86400, len(rays))
        ends = (apply(fixed_to_celestial(timeline, times), end[rays]) for end in (craft, relay))
        content = electron_content(Pyiri(169.0, model).density(), timeline, *ends, times)
        found.append(content.mean() / 1e16 / theirs)
    assert np.abs(np.log2(found)).max() < 1


def test_a_study_can_sweep_the_plasmasphere_which_lengthens_every_range(solve):
    changes = """truth: {ionosphere: {model: pyiri, solar_flux: 169}}
sweep: {above: {set: truth.ionosphere.plasmasphere, values: [none, carpenter_anderson, true]}}"""
    none, *others = solve(RELAYED, SPARSE + changes)["residuals/range/prefit"].values
    assert all(np.all(delays > none) and 1.3 < delays.sum() / none.sum() < 4 for delays in others)
