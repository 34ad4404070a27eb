"""The antennas of NASA's Deep Space Network.

Coordinates are those of the DSN Telecommunications Link Design Handbook (810-005, module 301,
revision P) as NAIF quotes them: ITRF93 at epoch 2003.0. DSS-65 is at its site since 2005.
"""

import re

import numpy as np

from odpipe.astro.constants import YEAR
from odpipe.astro.names import ascii_name
from odpipe.astro.stations import Station
from odpipe.astro.time import Epoch

_EPOCH = Epoch(round(3 * YEAR))

_POSITIONS_M = {
    13: (-2351112.659, -4655530.636, 3660912.728),
    14: (-2353621.42, -4641341.472, 3677052.318),
    15: (-2353538.958, -4641649.429, 3676669.984),
    23: (-2354702.027, -4646969.709, 3669213.211),
    24: (-2354906.711, -4646840.095, 3669242.325),
    25: (-2355022.014, -4646953.204, 3669040.567),
    26: (-2354890.797, -4647166.328, 3668871.755),
    34: (-4461147.093, 2682439.239, -3674393.133),
    35: (-4461273.09, 2682568.925, -3674152.093),
    36: (-4461168.415, 2682814.657, -3674083.901),
    43: (-4460894.917, 2682361.507, -3674748.152),
    45: (-4460935.578, 2682765.661, -3674380.982),
    53: (4849338.209, -360657.812, 4114746.173),
    54: (4849434.488, -360723.8999, 4114618.835),
    55: (4849525.256, -360606.0932, 4114495.084),
    56: (4849421.679, -360549.659, 4114646.987),
    63: (4849092.518, -360180.348, 4115109.251),
    65: (4849339.634, -360427.6637, 4114750.733),
}
_GOLDSTONE, _CANBERRA, _MADRID = (
    (-0.0180, 0.0065, -0.0038),
    (-0.0335, -0.0041, 0.0392),
    (-0.0100, 0.0242, 0.0156),
)
# The first digit of an antenna's number tells its complex.
_PLATE_MOTION_M_PER_YEAR = {
    1: _GOLDSTONE,
    2: _GOLDSTONE,
    3: _CANBERRA,
    4: _CANBERRA,
    5: _MADRID,
    6: _MADRID,
}


def _antenna(number: int) -> Station:
    position = np.array(_POSITIONS_M[number]) / 1000
    velocity = np.array(_PLATE_MOTION_M_PER_YEAR[number // 10]) / 1000 / YEAR
    return Station(f"DSS-{number}", position, velocity, _EPOCH)


ANTENNAS = {station.name: station for station in map(_antenna, _POSITIONS_M)}


def station_key(name: str) -> str:
    """What stays of a name when case, accents, spaces and hyphens go: `DSS 14` is `dss14`."""
    return re.sub(r"[\s_-]+", "", ascii_name(name)).casefold()
