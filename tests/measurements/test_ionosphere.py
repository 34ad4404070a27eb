import subprocess
import sys

import numpy as np
import pytest
from earth_orbits import RELAYED, SPARSE, TIMELINE, assert_close
from scipy.special import k1e

from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.stations import from_geodetic, to_geodetic
from odpipe.errors import InputError
from odpipe.measurements.ionosphere.iri import Pyiri
from odpipe.measurements.ionosphere.profiles import ExponentialProfile, TabulatedProfile
from odpipe.measurements.ionosphere.rays import electron_content

RADIUS = 6378.137
NOW = np.array([43200.0])
DATE = 52699.5 - 64.184 / 86400  # the same instant, as a modified Julian date in UTC
EXPONENTIAL = "{model: exponential, density: 2e10 m^-3, height: 1334 km, scale_height: 600 km}"
TRUTH = f"truth: {{ionosphere: {EXPONENTIAL}}}\n"


def content(density, start, end):
    """Between Earth-fixed points."""
    to_celestial = fixed_to_celestial(TIMELINE, NOW)
    return electron_content(density, TIMELINE, to_celestial @ start, to_celestial @ end, NOW)[0]


def rms(values):
    return float(np.sqrt((values**2).mean()))


@pytest.mark.parametrize("far", [42164.0, 3e8])
def test_vertical_content_of_an_exponential_is_density_times_scale_height(far):
    ends = np.array([RADIUS + 1334, 0, 0]), np.array([far, 0, 0])
    density = ExponentialProfile(2e10, 1334, 600).density()
    assert content(density, *ends) == pytest.approx(2e10 * 600e3, rel=1e-5)
    assert content(density, *ends[::-1]) == content(density, *ends)


def test_a_ray_that_dips_through_an_exponential_has_the_content_of_the_closed_form():
    nearest = RADIUS + 500
    ends = np.array([nearest, -4e4, 0]), np.array([nearest, 3e4, 0])
    expected = 2e3 * 1e11 * nearest * k1e(nearest / 200)
    assert content(ExponentialProfile(1e11, 500, 200).density(), *ends) == pytest.approx(
        expected, rel=1e-4
    )


def test_a_table_is_exponential_between_its_rows_and_empty_outside():
    heights = np.array([50.0, 200.0, 300.0, 1000.0])
    values = TabulatedProfile([100, 300, 900], [1e10, 1e12, 1e11]).density()(
        None, None, None, heights
    )
    assert values == pytest.approx([0, 1e11, 1e12, 0])


@pytest.mark.parametrize(("hour", "longitude", "latitude"), [(12, 10, 20), (3, -100, -45)])
def test_density_on_the_grid_is_pyiris_own(hour, longitude, latitude):
    import PyIRI

    heights = np.array([90, 110, 150, 200, 250, 300, 400, 600, 1334, 3000, 10000.0])
    place = (np.array([float(x)]) for x in (hour, longitude, latitude))
    expected = PyIRI.main_library.IRI_density_1day(
        2003, 3, 1, *place, heights, 169, PyIRI.coeff_dir
    )
    point = (52699 + hour / 24, np.radians(latitude), np.radians(longitude))
    ours = Pyiri(169.0).density()(*(np.full(len(heights), x) for x in point), heights)
    assert ours == pytest.approx(expected[-1].ravel(), rel=1e-4)


def test_there_is_an_f1_layer_only_where_pyiri_has_one():
    """Late in a month, where the months on either side disagree about it at some of the nodes."""
    import PyIRI

    hours, heights = np.array([3.0, 15.0]), np.arange(90.0, 500.0, 10.0)
    grid = np.meshgrid(np.arange(-180.0, 180.0, 30.0), np.arange(-75.0, 76.0, 25.0))
    longitude, latitude = (one.ravel() for one in grid)
    expected = PyIRI.main_library.IRI_density_1day(
        1992, 10, 27, hours, longitude, latitude, heights, 169, PyIRI.coeff_dir
    )[-1]
    points = np.broadcast_arrays(
        48922 + hours[:, None, None] / 24, *np.radians([latitude, longitude]), heights[:, None]
    )
    ours = Pyiri(169.0).density()(*(one.ravel() for one in points)).reshape(expected.shape)
    assert ours.sum(axis=1) == pytest.approx(expected.sum(axis=1), rel=1e-4)


def test_pyiri_has_no_step_at_midnight_or_at_the_date_line():
    dates, longitudes = 52700 + np.array([-1e-9, 1e-9]), np.array([np.pi, -np.pi])
    before, after = Pyiri(169.0).density()(dates, np.full(2, 0.3), longitudes, np.full(2, 700.0))
    assert before == pytest.approx(after, rel=1e-5)


@pytest.mark.parametrize("height", [0.0, 400.0, 1334.0])
@pytest.mark.parametrize("elevation", [0.0, 10.0, 90.0])
def test_the_quadrature_agrees_with_a_fine_sum_through_pyiri(height, elevation):
    start = from_geodetic(0.3, 0.2, height)
    up, east = start / np.linalg.norm(start), np.array([-np.sin(0.2), np.cos(0.2), 0])
    direction = np.sin(np.radians(elevation)) * up + np.cos(np.radians(elevation)) * east
    distances = np.r_[0, np.geomspace(1, 36000, 8000)]
    points = to_geodetic(start + distances[:, None] * direction)
    fine = 1e3 * np.trapezoid(
        Pyiri(169.0).density()(np.full(len(distances), DATE), *points), distances
    )
    assert content(Pyiri(169.0).density(), start, start + 36000 * direction) == pytest.approx(
        fine, rel=2e-3
    )


def test_pyiri_is_not_imported_until_it_is_used():
    code = "import sys, odpipe.stages.simulation, odpipe.study.load; print('PyIRI' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "False"


def test_the_shifts_of_an_orbit_are_those_of_an_independent_linear_model(solve):
    results = solve(
        RELAYED,
        TRUTH + "mapping: {elements: {frame: keplerian, times: "
        "{start: epoch, duration: 112 min, interval: 1 min}}}",
    )
    arc, first_orbit = results["arc"], slice(0, 113)
    ours = (
        1e3 * float(arc["error_position"].max()),
        1e3 * float(abs(arc["error_cross_track_position"]).max()),
        1e5 * rms(results["elements"]["error_semi_major_axis"]),
        1e6 * rms(arc["error_cross_track_velocity"][first_orbit]),
    )
    assert ours == pytest.approx((0.1468, 0.1440, 0.0650, 0.0946), rel=0.05)


def test_range_is_delayed_and_phase_advanced_by_the_inverse_square_of_each_frequency(solve):
    """The density is the same everywhere, so a leg's delay is in proportion to its length."""
    uniform = "{model: table, heights: [0 km, 5e4 km], densities: [1e9 m^-3, 1e9 m^-3]}"
    results = solve(
        RELAYED,
        f"truth: {{ionosphere: {uniform}}}\ntracking: {{one_way: {{relays: [east]}}}}",
    )["residuals"]
    ranges, two_way, one_way = (
        results[n]["prefit"].values for n in ("range", "two_way", "one_way")
    )
    up, down = 40.308 * 1e9 / np.array([2106.4e6, 2287.5e6]) ** 2
    sine = np.sin(results["range"]["sample_elevation"].values)
    length = np.sqrt(42165**2 - 7713**2 * (1 - sine**2)) - 7713 * sine
    assert_close(ranges, (up + down) / 2 * length, 1e-3)
    assert_close(two_way[1:50], -(ranges[2:51] - ranges[:49]) / 20, 1e-3)
    assert_close(one_way[:50], two_way[:50] * 2 * down / (up + down), 1e-3)


def test_the_error_is_what_the_correction_leaves_and_the_considered_scale_predicts_it(solve):
    results = solve(
        RELAYED,
        SPARSE
        + TRUTH
        + """parameters: {ionosphere_scale: {role: consider, sigma: 1}}
sweep:
  scale: {set: truth.ionosphere.scale, values: [1, 3]}
  corrected: {set: solution.ionosphere_correction, values: [0, 0.7, 1]}""",
    )["arc"]
    error = results["error_cross_track_position"].values
    shift = results["shift_cross_track_position"].sel(scale=1, corrected=0).squeeze().values
    assert_close(error, np.multiply.outer(np.outer([1, 3], [1, 0.3, 0]), shift), 2e-3)


@pytest.fixture
def package(tmp_path, monkeypatch):
    """An installed package with two density models."""
    folder = tmp_path / "site" / "own_ionosphere-1.0.dist-info"
    folder.mkdir(parents=True)
    (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: own-ionosphere\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text(
        "[odpipe.ionospheres]\ntopside = own_ionosphere:topside\nbroken = own_ionosphere:broken\n"
    )
    (folder.parent / "own_ionosphere.py").write_text(
        "import numpy as np\n"
        "def topside(scale_height):\n"
        "    return lambda date, lat, lon, height: 2e10 * np.exp((1334 - height) / scale_height)\n"
        "def broken():\n"
        "    return lambda date, lat, lon, height: -height\n"
    )
    monkeypatch.syspath_prepend(folder.parent)


def test_an_installed_model_is_used_and_its_faults_are_reported(solve, package):
    results = solve(
        RELAYED,
        SPARSE
        + f"""sweep:
  model:
    cases:
      built_in: {{truth.ionosphere: {EXPONENTIAL}}}
      own:
        truth.ionosphere: {{model: installed, name: topside, arguments: {{scale_height: 6e5 m}}}}
      bare: {{truth.ionosphere: {{model: installed, name: topside}}}}
      broken: {{truth.ionosphere: {{model: installed, name: broken}}}}""",
    )["arc"]
    built_in, own, *_ = results["error_position"].values
    assert_close(own, built_in, 1e-3)
    *_, bare, broken = results["status"].values.tolist()
    assert '"topside" of own-ionosphere 1.0 cannot be set up' in bare
    assert "negative or not finite" in broken


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        ("{model: bent}", 'model: "bent" is not a choice'),
        ("{model: pyiri}", "solar_flux: this key is missing"),
        ("{model: pyiri, solar_flux: 1690}", "solar_flux: .* from 60 to 300"),
        ("{model: installed, name: os}", 'name: no installed package has an entry point "os"'),
        ("{model: installed, name: 'os:system'}", "name: .* cannot be a name"),
        ("{model: table, heights: [2 km, 1 km], densities: [1 m^-3, 1 m^-3]}", "heights: each"),
        ("{model: table, heights: [1 km, 2 km], densities: [1 m^-3]}", "densities: give one"),
    ],
)
def test_an_impossible_ionosphere_is_refused_by_its_key(solve, model, complaint):
    with pytest.raises(InputError, match=f"truth.ionosphere.{complaint}"):
        solve(RELAYED, f"truth: {{ionosphere: {model}}}")


def test_an_estimated_scale_finds_what_the_correction_leaves_and_has_no_error(solve):
    changes = """parameters: {ionosphere_scale: {role: estimate}}
solution: {ionosphere_correction: 0.7}
mapping: {found: {frame: parameters}}"""
    found = solve(RELAYED, SPARSE + TRUTH + changes)["found"]
    assert found["correction_ionosphere_scale"].item() == pytest.approx(0.3, abs=1e-3)
    assert found["error_ionosphere_scale"].item() == pytest.approx(0.0, abs=1e-3)
