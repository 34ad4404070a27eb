"""The parameters of measurements, and their registry.

A parameter is a function that yields columns of partials, each with what tells it from its
siblings. That and the parameter's type, joined by a colon, name it: `troposphere_wet:DSS-14`.
"""

from collections.abc import Callable

from odpipe.arrays import FloatArray
from odpipe.measurements.light_time import Signal
from odpipe.measurements.links import Columns, Link, Scene
from odpipe.measurements.parameters import delays, geometry, instruments

# Each gives the change in the length of a signal's path.
OF_PATHS: dict[str, Callable[[Scene, Link, Signal], Columns]] = {
    "troposphere_wet": delays.troposphere_wet,
    "troposphere_dry": delays.troposphere_dry,
    "ionosphere_day": delays.ionosphere_day,
    "ionosphere_night": delays.ionosphere_night,
    "ionosphere_scale": delays.ionosphere_scale,
    "solar_plasma": delays.solar_plasma,
    "station_spin_radius": geometry.station_coordinate(0),
    "station_longitude": geometry.station_coordinate(1),
    "station_z": geometry.station_coordinate(2),
    "earth_orientation": geometry.earth_orientation,
    "quasar_position": geometry.quasar_position,
    "relay_state": geometry.relay_state,
}
DISPERSIVE = {"ionosphere_day", "ionosphere_night", "ionosphere_scale", "solar_plasma"}

# Each gives the change in the measured value itself.
OF_VALUES: dict[str, Callable[[Link, FloatArray], Columns]] = {
    "range_bias": instruments.bias("range"),
    "doppler_bias": instruments.bias("doppler"),
    "delta_dor_bias": instruments.bias("delta_dor"),
    "oscillator_bias": instruments.oscillator_bias,
    "oscillator_drift": instruments.oscillator_drift,
}
