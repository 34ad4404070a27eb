"""What a closed-form model is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from odpipe.estimation.frames.base import Quantity


class Model(ABC):
    """A frozen dataclass of its arguments."""

    name: ClassVar[str]
    chief: ClassVar[tuple[str, ...]] = ()  # the results that answer its question, if not the first

    @property
    @abstractmethod
    def results(self) -> Sequence[Quantity]:
        """Those that `evaluate` will give."""

    @abstractmethod
    def evaluate(self) -> dict[str, float]: ...
