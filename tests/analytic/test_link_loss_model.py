import numpy as np
import pytest
from scipy.special import erfc

from odpipe.analytic import link_loss as module
from odpipe.analytic.link_loss import Falloff, LinkLossModel
from odpipe.astro.dsn import ANTENNAS
from odpipe.astro.stations import from_geodetic
from odpipe.errors import Unsolvable

R, GM, C = 6378.137, 398600.4355, 299792.458
CASE_2 = {
    "perigee_altitude": 1000.0,
    "apogee_altitude": 20000.0,
    "altitude": 1000.0,
    "above_altitude": 0.0,
    "position_sigma": 0.72,
    "velocity_sigma": 0.58e-3,
    "position_falloff": Falloff(8.69e-4, 0.686, 9000.0),
    "velocity_falloff": Falloff(3.33e-2, 0.343, 9000.0),
    "correlated": False,
    "elevation_cutoff": np.radians(10),
    "frequency": 14.2e9,
    "frequency_limit": 175.0,
}
NETWORK = [ANTENNAS[f"DSS-{n}"].position for n in (14, 43, 63)]
NETWORK.append(from_geodetic(np.radians(31.25), np.radians(131.08), 0.3))
STEADY = Falloff(0.0, 1.0, 1.0)


def model(**changes):
    return LinkLossModel(**CASE_2 | changes).evaluate()


def memo(h, perigee, apogee, cutoff, correlated):
    """The memo's equations 1 to 9 on a fine grid of equal areas, with sigmas that do not fall."""
    r, a = R + h, R + (perigee + apogee) / 2
    speed = np.sqrt(GM * (2 / r - 1 / a))
    cos_eta = min(np.sqrt(GM * (R + perigee) * (R + apogee) / a) / (r * speed), 1.0)
    d_max = np.sqrt((R * np.sin(cutoff)) ** 2 + h**2 + 2 * R * h) - R * np.sin(cutoff)
    visible = (1 - (2 * R**2 + 2 * R * h + h**2 - d_max**2) / (2 * R * r)) / 2
    cos_psi = 1 - 2 * visible * (np.arange(2000)[:, None] + 0.5) / 2000
    d = np.sqrt(r**2 + R**2 - 2 * R * r * cos_psi)
    cos_theta = (2 * R * h + h**2 + d**2) / (2 * r * d)
    cos_phi = np.cos(np.pi * (np.arange(200) + 0.5) / 200)
    cos_omega = np.sqrt(1 - cos_theta**2) * cos_phi * cos_eta + cos_theta * np.sqrt(1 - cos_eta**2)
    of_position = 2 * speed * 0.72 * (1 - cos_omega**2) * 14.2e9 / (C * d)
    of_velocity = 2 * 0.58e-3 * np.abs(cos_omega) * 14.2e9 / C
    total = of_position + of_velocity if correlated else np.hypot(of_position, of_velocity)
    return erfc(175 / (total * np.sqrt(2))).mean(), visible


def test_two_cells_of_the_tables_match_an_independent_implementation_to_1e_4():
    case_1 = model(position_sigma=0.4, velocity_sigma=0.32e-3)
    assert case_1["fraction_lost"] == pytest.approx(0.19375, abs=1e-4)
    assert model(altitude=2000, correlated=True)["fraction_lost"] == pytest.approx(
        0.20305, abs=1e-4
    )


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize(
    ("altitude", "perigee", "apogee", "cutoff"),
    [(200, 200, 200, 0), (3000, 500, 39000, 5), (900, 600, 350000, 30), (2500, 800, 2500, 10)],
)
def test_any_orbit_follows_the_memos_equations(altitude, perigee, apogee, cutoff, correlated):
    ours = model(
        altitude=altitude,
        perigee_altitude=perigee,
        apogee_altitude=apogee,
        elevation_cutoff=np.radians(cutoff),
        correlated=correlated,
        position_falloff=STEADY,
        velocity_falloff=STEADY,
    )
    lost, visible = memo(altitude, perigee, apogee, np.radians(cutoff), correlated)
    assert ours["fraction_lost"] == pytest.approx(lost, abs=1e-4)
    assert ours["visible_fraction"] == pytest.approx(visible, rel=1e-10)


@pytest.mark.parametrize(("above", "published"), [(0, 3.7), (2000, 1.6), (3000, 0.6), (20000, 0)])
def test_the_minutes_lost_an_orbit_are_those_of_table_3(above, published):
    ours = model(position_sigma=1.05, velocity_sigma=0.9e-3, above_altitude=above)
    assert ours["lost_per_orbit"] / 60 == pytest.approx(published, abs=0.1)


def test_full_coverage_tracks_for_the_time_that_keplers_equation_gives():
    a, e = R + 10500, 9500 / (R + 10500)
    anomaly = np.arccos((1 - (R + 5000) / a) / e)
    above = 2 * (np.pi - anomaly + e * np.sin(anomaly)) * np.sqrt(a**3 / GM)
    ours = model(station_count=1000, above_altitude=5000)
    assert ours["tracked_per_orbit"] == pytest.approx(above, rel=1e-8)


def test_a_circular_orbit_loses_its_fraction_all_the_way_round():
    ours = model(apogee_altitude=1000)
    tracked = 4 * ours["visible_fraction"] * 2 * np.pi * np.sqrt((R + 1000) ** 3 / GM)
    assert ours["lost_per_orbit"] == pytest.approx(ours["fraction_lost"] * tracked, rel=1e-8)


def test_a_one_way_link_has_half_the_error():
    assert model(two_way=False) == pytest.approx(model(frequency_limit=350.0))


def test_a_sigma_is_held_above_the_end_of_its_fit():
    halving = Falloff(1e-3, 1.0, 500.0)
    held = model(altitude=2000, position_falloff=halving)
    halved = model(altitude=2000, position_falloff=STEADY, position_sigma=0.36)
    assert held["fraction_lost"] == pytest.approx(halved["fraction_lost"])


def test_a_timing_error_loses_what_an_independent_implementation_finds():
    assert model(correlated="timing")["lost_per_orbit"] / 60 == pytest.approx(1.29, abs=0.005)


@pytest.mark.parametrize(("inclination", "minutes"), [(46.4, 2.45), (31, 1.98)])
def test_rotating_stations_lose_what_an_independent_implementation_finds(inclination, minutes):
    ours = model(stations=NETWORK, inclination=np.radians(inclination))
    assert ours["lost_per_orbit"] / 60 == pytest.approx(minutes, rel=0.1)
    assert 4.3 <= round(ours["tracked_per_orbit"] / 3600, 1) <= 4.4


def test_a_perigee_that_no_station_sees_loses_nothing():
    ours = model(stations=NETWORK, inclination=0.0)
    assert ours["tracked_fraction"] == ours["fraction_lost"] == 0
    assert ours["lost_per_orbit"] > 0


def test_the_quadratures_have_converged(monkeypatch):
    cases = [{"altitude": 2000, "correlated": True}, {"apogee_altitude": 350000}]
    coarse = [model(**case) for case in cases]
    for name in ("_ANOMALIES", "_DISTANCES", "_AZIMUTHS"):
        monkeypatch.setattr(module, name, 2 * getattr(module, name))
    monkeypatch.setattr(module, "_per_orbit", module._per_orbit.__wrapped__)
    for case, before in zip(cases, coarse, strict=True):
        assert model(**case) == pytest.approx(before, rel=2e-4)


def test_an_altitude_off_the_orbit_has_no_answer():
    with pytest.raises(Unsolvable, match="never has an altitude of 900 km"):
        model(altitude=900)
