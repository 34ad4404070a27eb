"""The radio bands, and the ratios by which a transponder turns one into another."""

import math

# Uplink and downlink frequencies in the deep-space allocations, in Hz.
BANDS = {"s": (2.115e9, 2.295e9), "x": (7.15e9, 8.4e9), "ka": (34.3e9, 32.0e9)}
# The same as multiples of one frequency, by the DSN's handbook 810-005, module 201.
MULTIPLES = {"s": (221, 240), "x": (749, 880), "ka": (3599, 3344)}
UP, DOWN = 0, 1
_WIDTH = 0.12  # of a band about these, enough for the allocations near the Earth


def band_of(frequency_hz: float, leg: int) -> str:
    """Its name, or nothing if it is in none."""
    near = (name for name in BANDS if math.isclose(frequency_hz, BANDS[name][leg], rel_tol=_WIDTH))
    return next(near, "")


def turnaround_ratio(uplink: str, downlink: str) -> float:
    return MULTIPLES[downlink][DOWN] / MULTIPLES[uplink][UP]


def range_units_per_cycle(uplink: str) -> float:
    """A range unit is two cycles of an S-band uplink, or of what a higher one is a multiple of."""
    return MULTIPLES["s"][UP] / MULTIPLES[uplink][UP] / 2
