"""Raw DSN data from closed forms: an ODF's records, and the cycles that ramps hold."""

from fractions import Fraction

import numpy as np

MIDNIGHT = 2_214_172_800  # 2020-03-01, in an ODF's seconds from 1950
TYPES = {"one_way": 11, "two_way": 12, "three_way": 13, "range": 37}
BANDS = {"": 0, "s": 1, "x": 2, "ka": 3}


def packed(*fields):
    """Nine words, from pairs of a value and its width in bits."""
    number = 0
    for value, width in fields:
        number = number << width | int(value) % 2**width
    assert sum(width for _, width in fields) == 288
    return number.to_bytes(36)


def split(value):
    """Its whole part and its billionths, which have one sign."""
    billionths = round(Fraction(value) * 10**9)
    whole = int(Fraction(billionths, 10**9))
    return (whole, 32), (billionths - whole * 10**9, 32)


def header(key, second=0):
    return packed((key, 32), (second, 32), (key > 0, 32), (0, 192))


def record(seconds, value, kind="two_way", receiver=14, sender=14, **changes):
    keys = {"down": "x", "up": "x", "exciter": "x", "reference": 7_160_000_000, "count": 60}
    keys |= {"layout": 2, "bad": 0, "lowest": 14, "delay_ns": 0, "steady": 1, "craft": 99} | changes
    return packed(
        (MIDNIGHT + int(seconds), 32),
        (round(seconds % 1 * 1000), 10),
        (keys["delay_ns"], 22),
        *split(value),
        *((keys["layout"], 3), (receiver, 7), (sender, 7), (0, 2), (TYPES.get(kind, kind), 6)),
        *((BANDS[keys[band]], 2) for band in ("down", "up", "exciter")),
        *((keys["bad"], 1), (keys["lowest"], 7), (keys["craft"], 10), (keys["steady"], 1)),
        (keys["reference"] * 1000, 46),
        *((0, 20), (keys["count"] * 100, 22), (keys["delay_ns"], 22)),
    )


def ramp(station, start, stop, frequency, rate):
    (hertz, _), billionths = split(frequency)
    return packed(
        *split(MIDNIGHT + start),
        *split(rate),
        *((hertz // 10**9, 22), (station, 10), (hertz % 10**9, 32), billionths),
        *split(MIDNIGHT + stop),
    )


def odf(records, ramps):
    """`ramps` has each station's, as a start, a stop, a frequency and a rate."""
    parts = [
        header(101),
        b"TEST".ljust(36),
        header(107),
        b"TIMETAG".ljust(36),
        header(109),
        *records,
    ]
    for station, own in ramps.items():
        parts += [header(2030, station), *(ramp(station, *one) for one in own)]
    return b"".join([*parts, header(-1), bytes(72)])


def cycles(ramps, first, last):
    """Sent between two times, exactly."""
    total = 0
    for start, stop, frequency, rate in (map(Fraction, one) for one in ramps):
        a, b = (min(max(Fraction(time), start), stop) - start for time in (first, last))
        total += frequency * (b - a) + rate * (b * b - a * a) / 2
    return total


def sawtooth(frequency, rate, start, stop, step):
    """Ramps that go up and down in turn, with a jump of 100 Hz between each two."""
    starts = np.arange(start, stop, step).tolist()
    return [
        (at, at + step, frequency + k % 2 * (rate * step + 100), rate * (1 - k % 2 * 2))
        for k, at in enumerate(starts)
    ]
