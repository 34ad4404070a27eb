import numpy as np
import pytest
from support import STUDIES

from odpipe.arrays import unit
from odpipe.astro.bodies import BODIES, EARTH
from odpipe.astro.ephemeris import body_position
from odpipe.astro.time import Timeline
from odpipe.formats.dates import parse_date

EPOCHS_ONLY = """
solution: {method: covariance, editing: null}
mapping: {epoch: {frame: icrf}, orbit: null, orbit_elements: null, arc: null, arc_elements: null,
          estimates: null}
tracking: {range: &short {duration: 4 h}, two_way: *short, one_way: *short}
parameters: null
truth: null
sweep: {ionosphere: null}
analyses: null
expect: []
figures: null
"""


def test_the_four_arcs_have_the_papers_sun_angles(solve):
    epochs = solve(STUDIES / "topex.yaml", EPOCHS_ONLY)["epoch"]
    poles = unit(np.cross(epochs["position"].values[:, 0], epochs["velocity"].values[:, 0]))
    angles = []
    for day, pole in zip(("06-09", "10-03", "10-17", "10-27"), poles, strict=True):
        timeline = Timeline(parse_date(f"1992-{day}T00:00:00")[0], "TT")
        sun = unit(body_position(BODIES["sun"], EARTH, timeline, np.zeros(1))[0])
        angles.append(np.degrees(np.arccos(sun @ pole)))
    assert angles == pytest.approx([2.8, 30.5, 61.5, 89.9], abs=0.06)  # table 3
