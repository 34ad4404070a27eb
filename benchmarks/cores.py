"""A sweep of slow fits on two cores against one, through the whole workflow."""

from collections.abc import Iterator

from benchmarks.harness import Row
from benchmarks.scale import from_empty_store

_FITS = """
trajectory:
  epoch: 2020-01-01
  state: {center: earth, semi_major_axis: 7000 km, eccentricity: 0.001, inclination: 64 deg,
          raan: 10 deg, argument_of_periapsis: 270 deg, mean_anomaly: 0 deg}
  forces: {gravity: {field: JGM-3, degree: 50}}
tracking:
  doppler: {type: doppler, stations: [DSS-14, DSS-43, DSS-63], duration: 5 d, interval: 10 s,
            noise: 1 mm/s}
parameters:
  state: {role: estimate, position_sigma: 10 m, velocity_sigma: 1 cm/s}
truth: {draw: true}
solution: {method: fit}
mapping:
  end: {frame: rtn, times: [data_end]}
sweep:
  run: {set: truth.seed, from: 1, to: COUNT, step: 1}
"""
_COUNT = 48


def measure() -> Iterator[Row]:
    from_empty_store(_FITS.replace("COUNT", "1"), repeats=1)  # this one may compile
    study = _FITS.replace("COUNT", str(_COUNT))
    one, two = (from_empty_store(study, "--cores", cores, repeats=1)[0] for cores in "12")
    yield Row(
        f"{_COUNT} fits of 5 days in low orbit, 50x50, on two cores",
        "one core",
        f"{two:.1f} s and {one:.1f} s",
        f"{one / two:.2f} times faster",
        "1.7",
        one / two >= 1.7,
    )
