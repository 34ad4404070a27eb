"""States as spherical coordinates, Keplerian elements and B-plane coordinates."""

import erfa
import numpy as np

from odpipe.arrays import FloatArray, arctan2, dot, norm, unit
from odpipe.astro.bodies import Body
from odpipe.astro.frames import ECLIPTIC_TO_ICRF, sky_axes

POLES = {"ecliptic": ECLIPTIC_TO_ICRF[:, 2], "equator": np.array([0.0, 0.0, 1.0])}


def from_spherical(
    distance: float,
    right_ascension: float,
    declination: float,
    range_rate: float,
    right_ascension_rate: float,
    declination_rate: float,
) -> FloatArray:
    state = erfa.s2pv(
        right_ascension, declination, distance, right_ascension_rate, declination_rate, range_rate
    )
    return np.concatenate([state["p"], state["v"]])


def to_spherical(state: FloatArray) -> FloatArray:
    """Range, right ascension, declination, and the rates of the three."""
    x, y, z = np.moveaxis(state[..., :3], -1, 0)
    distance, equatorial = norm(state[..., :3]), np.sqrt(x * x + y * y)
    outward, east, north = np.moveaxis(sky_axes(state[..., :3]) @ state[..., 3:, None], -2, 0)[
        ..., 0
    ]
    angles = [arctan2(y, x), arctan2(z, equatorial)]
    return np.stack([distance, *angles, outward, east / equatorial, north / distance], axis=-1)


def true_from_mean_anomaly(mean_anomaly: float, eccentricity: float) -> float:
    """Kepler's equation for an ellipse or a hyperbola, by Newton's method."""
    e = eccentricity
    if e < 1:
        mean_anomaly %= 2 * np.pi
        anomaly = np.pi  # from here Newton's method converges for every eccentricity
        for _ in range(50):
            anomaly -= (anomaly - e * np.sin(anomaly) - mean_anomaly) / (1 - e * np.cos(anomaly))
        return 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomaly / 2))
    anomaly = np.arcsinh(mean_anomaly / (e - 1))  # an upper bound, so the descent is monotonic
    for _ in range(100):
        anomaly -= (e * np.sinh(anomaly) - anomaly - mean_anomaly) / (e * np.cosh(anomaly) - 1)
    return 2 * np.arctan(np.sqrt((e + 1) / (e - 1)) * np.tanh(anomaly / 2))


def from_keplerian(
    gm: float,
    semi_major_axis: float,
    eccentricity: float,
    inclination: float,
    node: float,
    argument_of_periapsis: float,
    true_anomaly: float,
) -> FloatArray:
    """The Cartesian state. A hyperbola has a negative semi-major axis."""
    parameter = semi_major_axis * (1 - eccentricity**2)
    cosine, sine = np.cos(true_anomaly), np.sin(true_anomaly)
    position = parameter / (1 + eccentricity * cosine) * np.array([cosine, sine, 0.0])
    velocity = np.sqrt(gm / parameter) * np.array([-sine, eccentricity + cosine, 0.0])
    axes = erfa.rz(argument_of_periapsis, erfa.rx(inclination, erfa.rz(node, np.eye(3))))
    return np.concatenate([position @ axes, velocity @ axes])


def to_keplerian(state: FloatArray, gm: FloatArray | float) -> FloatArray:
    """Osculating a, e, inclination, node, argument of periapsis and true anomaly."""
    position, velocity = state[..., :3], state[..., 3:]
    momentum = np.cross(position, velocity)
    toward_periapsis = np.cross(velocity, momentum) / gm - unit(position)
    toward_node = np.cross(POLES["equator"], momentum)
    pole = unit(momentum)

    def angle(start: FloatArray, end: FloatArray) -> FloatArray:
        return arctan2(dot(np.cross(start, end), pole), dot(start, end))

    return np.stack(
        [
            1 / (2 / norm(position) - dot(velocity, velocity) / gm),
            norm(toward_periapsis),
            arctan2(norm(toward_node), momentum[..., 2]),
            arctan2(toward_node[..., 1], toward_node[..., 0]),
            angle(toward_node, toward_periapsis),
            angle(toward_periapsis, position),
        ],
        axis=-1,
    )


@np.errstate(all="ignore")  # a mistyped state is refused elsewhere
def apsides(state: FloatArray, gm: float) -> tuple[float, float]:
    """The least and the greatest distance of the osculating orbit, which may be infinite."""
    energy = dot(state[3:], state[3:]) / 2 - gm / norm(state[:3])
    parameter = norm(np.cross(state[:3], state[3:])) ** 2 / gm
    least = float(parameter / (1 + np.sqrt(max(1 + 2 * energy * parameter / gm, 0.0))))
    return least, float(-gm / energy - least) if energy < 0 else np.inf


def is_low(state: FloatArray, body: Body) -> bool:
    """Whether a bound orbit keeps so near a body that the details of its gravity field matter."""
    if not (len(state) and body.primary):
        return False
    least, most = apsides(state, body.gm)
    return least + most < 4 * body.radius or (least < 1.3 * body.radius and most < 30 * body.radius)


def to_b_plane(state: FloatArray, gm: FloatArray | float, pole: FloatArray) -> FloatArray:
    """B.T, B.R and the linearised time of flight, from a state about the target.

    S is the incoming asymptote, T = S x pole and R = S x T. The linearised time of flight is the
    time to periapsis less (gm / v^3) ln e, which frees it from the miss distance to first order.
    With gm = 0 the path is a straight line, and it is the time to closest approach.
    """
    position, velocity = state[..., :3], state[..., 3:]
    momentum = np.cross(position, velocity)
    distance, radial = norm(position), dot(position, velocity)
    speed = np.sqrt(dot(velocity, velocity) - 2 * gm / distance)
    time_of_flight = -radial / speed**2
    incoming = velocity
    if gm:
        apsis = np.cross(velocity, momentum) - gm * unit(position)
        incoming = gm * apsis + speed[..., None] * np.cross(momentum, apsis)
        # With hyperbolic anomaly F, this is the logarithm of e exp(-F).
        time_of_flight = time_of_flight - gm / speed**3 * np.log(
            1 + (distance * speed**2 - radial * speed) / gm
        )
    s = unit(incoming)
    t = unit(np.cross(s, pole))
    miss = np.cross(s, momentum) / speed[..., None]
    return np.stack([dot(miss, t), dot(miss, np.cross(s, t)), time_of_flight], axis=-1)
