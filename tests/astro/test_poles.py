import numpy as np
import pytest
import spiceypy
from support import sample

from odpipe.astro.poles import NORTH_POLES
from odpipe.astro.time import Epoch


@pytest.mark.parametrize("body", NORTH_POLES)
def test_a_pole_is_within_a_hundredth_of_a_degree_of_naifs(body):
    with spiceypy.KernelPool([str(sample("bodies/pck00011.tpc"))]):
        for seconds in (-600_000_000, 0, 873_000_000, 1_500_000_000):
            theirs = spiceypy.pxform(f"IAU_{body}", "J2000", seconds)[:, 2]
            ours = NORTH_POLES[body].direction(Epoch(seconds))
            assert np.degrees(np.linalg.norm(ours - theirs)) < 0.01
