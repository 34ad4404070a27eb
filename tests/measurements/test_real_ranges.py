"""The DSN's ranges to Mars (Konopliv and others, 2011), against DE440 with nothing estimated."""

import numpy as np
import pytest
from support import sample

from odpipe.astro.bodies import BODIES, EARTH, SUN
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.dsn import ANTENNAS
from odpipe.astro.ephemeris import body_position
from odpipe.astro.time import Epoch, Timeline
from odpipe.formats.dates import parse_date
from odpipe.measurements.light_time import trace
from odpipe.measurements.participants import Antenna, BodyCenter

MARS, TIMELINE = BODIES["mars"], Timeline(Epoch.from_calendar("TDB", 2010, 1, 1), "TDB")


def test_real_ranges_to_mars_scatter_as_under_an_independent_model():
    rows = []
    for line in sample("tracking/mrorange2006-2013.txt").read_text().splitlines():
        if line.strip() and not line.startswith("#"):
            _, sender, receiver, year, month, day, clock, trip, *late = line.split()
            tag = TIMELINE.seconds(parse_date(f"{day} {month} {year} {clock}")[0])
            rows.append((int(sender), int(receiver), tag - 1e-6 * float(*late), 1e-6 * float(trip)))
    sender, receiver, tags, trips = np.array(rows).T
    mars, sun = (body_position(body, EARTH, TIMELINE, tags) for body in (MARS, SUN))
    cosine = np.sum(mars * sun, axis=1) / np.linalg.norm(mars, axis=1) / np.linalg.norm(sun, axis=1)

    metres = []
    for pair in set(zip(sender, receiver, strict=True)):
        own = (sender == pair[0]) & (receiver == pair[1]) & (cosine < 0.5)  # beyond 60 deg
        up, down = (Antenna(ANTENNAS[f"DSS-{number:.0f}"], TIMELINE) for number in pair)
        signal = trace([up, BodyCenter(MARS, TIMELINE), down], TIMELINE, tags[own])
        metres += list(500 * (SPEED_OF_LIGHT * trips[own] - signal.distance - signal.delay))
    assert len(metres) == pytest.approx(901, abs=2)
    assert np.std(metres) < 0.85
    # That model leaves 3.91 m with the Sun and Jupiter. Saturn and the Earth add decimetres.
    assert 3.91 - 0.4 < np.mean(metres) < 3.91
