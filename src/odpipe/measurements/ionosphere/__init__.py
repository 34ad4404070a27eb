"""The ray-traced ionosphere, and the registry of its density models.

Each model is a function that takes its settings and returns a `rays.Density`.
"""

from collections.abc import Callable

from odpipe.measurements.ionosphere import installed, iri, profiles
from odpipe.measurements.ionosphere.rays import Density

MODELS: dict[str, Callable[..., Density]] = {
    "pyiri": iri.pyiri,
    "exponential": profiles.exponential,
    "table": profiles.table,
    "installed": installed.installed,
}
