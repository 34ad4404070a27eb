"""The ray-traced ionosphere, and its density models. Each is a `rays.Ionosphere`."""

from odpipe.measurements.ionosphere.installed import InstalledIonosphere
from odpipe.measurements.ionosphere.iri import Pyiri
from odpipe.measurements.ionosphere.profiles import ExponentialProfile, TabulatedProfile
from odpipe.measurements.ionosphere.rays import Ionosphere

__all__ = ["ExponentialProfile", "InstalledIonosphere", "Ionosphere", "Pyiri", "TabulatedProfile"]
