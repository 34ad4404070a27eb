"""The three ways in which odpipe fails on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The user's input is wrong. The message says where, and what would be right."""


class UnknownFormat(InputError):
    """A file is of none of the formats that a reader knows, though another reader may know it."""


class Unsolvable(Exception):
    """One case has no answer. The message becomes its status, and the other cases go on."""


class RunError(RuntimeError):
    """The workflow stopped before it had published its results."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, or else all of them."""
    by_lowercase = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), by_lowercase, n=1):
        return f'did you mean "{by_lowercase[nearest[0]]}"?'
    if not by_lowercase:
        return "there are none to choose from"
    return "choose from " + ", ".join(by_lowercase.values())
