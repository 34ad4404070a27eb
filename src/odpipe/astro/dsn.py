"""The antennas of NASA's Deep Space Network.

Coordinates are those of the DSN Telecommunications Link Design Handbook (810-005, module 301,
revision P) as NAIF quotes them: ITRF93 at epoch 2003.0. It gives DSS-33 only to a few metres.
Those of antennas that it no longer lists are from NAIF's kernel `earth_topo_050714.tf`, in the
same frame and at the same epoch. Where a number has had two sites, the earlier is `DSS-65-OLD`.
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
    33: (-4461103.0, 2682649.0, -3674286.0),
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
_RETIRED_M = {
    12: (-2350444.0057, -4651980.762, 3665630.9322),
    16: (-2354763.3257, -4646787.3837, 3669387.0099),
    17: (-2354730.5247, -4646751.6975, 3669440.5998),
    27: (-2349915.4275, -4656756.4059, 3660096.4693),
    28: (-2350102.0169, -4656673.3686, 3660103.518),
    42: (-4460981.3463, 2682413.468, -3674581.6534),
    46: (-4460828.9473, 2682129.5071, -3674975.0884),
    61: (4849245.0787, -360277.9478, 4114884.5772),
    66: (4849148.4311, -360474.6175, 4114995.1679),
}
_EARLIER_SITES_M = {
    23: (-2354757.7341, -4646934.5965, 3669207.7651),
    33: (-4461083.8425, 2682281.6961, -3674569.9725),
    53: (4849330.0161, -360337.8678, 4114758.9123),
    65: (4849336.6176, -360488.6349, 4114748.9218),
}
# DSS-65 was moved by 2005-07-03. The others were 11 m antennas, whose numbers lay unused in 2015.
_EARLIER_UNTIL = {f"DSS-{number}": Epoch(round(15 * YEAR)) for number in _EARLIER_SITES_M} | {
    "DSS-65": Epoch(173_620_800)
}
# Goldstone, Canberra and Madrid.
_PLATE_MOTION_M_PER_YEAR = {
    "C10": (-0.0180, 0.0065, -0.0038),
    "C40": (-0.0335, -0.0041, 0.0392),
    "C60": (-0.0100, 0.0242, 0.0156),
}
COMPLEXES = tuple(_PLATE_MOTION_M_PER_YEAR)


def station_key(name: str) -> str:
    """What stays of a name when case, accents, spaces and hyphens go: `DSS 14` is `dss14`."""
    return re.sub(r"[\s_-]+", "", ascii_name(name)).casefold()


def _complex(number: int) -> str:
    return COMPLEXES[(number - 10) // 20]


def _antenna(number: int, position_m: tuple[float, float, float], suffix: str = "") -> Station:
    velocity = np.array(_PLATE_MOTION_M_PER_YEAR[_complex(number)]) / 1000 / YEAR
    return Station(f"DSS-{number}{suffix}", np.array(position_m) / 1000, velocity, _EPOCH)


ANTENNAS = {
    station.name: station
    for station in (
        *(_antenna(*one) for one in sorted((_POSITIONS_M | _RETIRED_M).items())),
        *(_antenna(*one, "-OLD") for one in _EARLIER_SITES_M.items()),
    )
}


def named_at(name: str, epoch: Epoch) -> str:
    """The built-in antenna that a name such as `DSS-65` meant at a date."""
    return f"{name}-OLD" if epoch < _EARLIER_UNTIL.get(name, epoch) else name


def sites_of(name: str) -> tuple[str, ...]:
    """What the DSN's calibrations call a station: `("C10", "DSS-25")`, its complex and itself.

    An antenna that stands elsewhere has no complex, and a station that has no number has neither.
    """
    found = re.fullmatch(r"dss0*(\d{1,3})(?:old)?", station_key(name))
    if not found:
        return ()
    own = f"DSS-{found[1]}"
    return (_complex(int(found[1])), own) if own in ANTENNAS else (own,)
