"""How a body turns."""

from abc import ABC, abstractmethod

from odpipe.arrays import FloatArray
from odpipe.astro.time import Timeline


class Orientation(ABC):
    """The rotation from a body's own axes to celestial ones, Q(t) Rz(theta) W(t).

    Theta turns uniformly, and Q and W are slow enough to be tabulated by the day.
    """

    @property
    @abstractmethod
    def rate(self) -> float:
        """Of theta, in rad/s."""

    @abstractmethod
    def factors(
        self, timeline: Timeline, times: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Q, theta and W. Theta is not wrapped."""
