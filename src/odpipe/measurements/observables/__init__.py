"""The observables, one to a module, and their registry. `links.Observable` says what each states.

Those of radio data are linear combinations of the lengths of signal paths. So a delay only has to
say how it lengthens a path, and that gives its partial for any of them.
"""

from odpipe.measurements.links import Observable
from odpipe.measurements.observables.delta_dor import DeltaDor
from odpipe.measurements.observables.doppler import Doppler
from odpipe.measurements.observables.optical import Optical
from odpipe.measurements.observables.pointing import AzimuthElevation
from odpipe.measurements.observables.position import Position
from odpipe.measurements.observables.ramped import RampedDoppler, SequentialRange
from odpipe.measurements.observables.range import Range
from odpipe.measurements.observables.telescope import RightAscensionDeclination

_KINDS: tuple[type[Observable], ...] = (
    Range,
    Doppler,
    DeltaDor,
    Optical,
    Position,
    AzimuthElevation,
    RightAscensionDeclination,
)
OBSERVABLES = {kind.name: kind for kind in _KINDS}
# The forms that they take for a file of received frequencies or range units.
RAMPED: dict[type[Observable], type[Observable]] = {Doppler: RampedDoppler, Range: SequentialRange}


def is_ramped(observable: Observable) -> bool:
    return type(observable) in RAMPED.values()
