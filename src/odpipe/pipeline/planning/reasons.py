"""Why a rule has work to do, in the user's terms."""

from odpipe.pipeline.versions import libraries_of
from odpipe.specs.publishing import Provenance, Publication
from odpipe.study.differences import changed_entries, changed_settings, settings_of
from odpipe.study.document import listed, normal

_CHAIN = ("trajectory", "simulation", "solution", "mapping", "guidance", "schedule")
# The rules that a section can give work to. Later dates need a longer trajectory.
_REACH = {
    **dict.fromkeys(("trajectory", "relays", "tracking", "truth", "parameters"), _CHAIN),
    "stations": _CHAIN[1:],
    "solution": _CHAIN[2:],
    "mapping": ("trajectory", "mapping", "guidance", "schedule"),
    "guidance": _CHAIN,
    "analyses": ("mapping", "schedule"),
    "analytic": ("analytic",),
}


class Reasons:
    """From the spec of a study's last publishing to that of its next."""

    def __init__(self, old: Provenance | None, new: Publication) -> None:
        self._old, self._new = old, new
        self._before, self._after = (settings_of(spec.study) for spec in (old or new, new))
        self._settings = {**self._before, **self._after}

    def reaching(self, rule: str, damaged: bool) -> list[str]:
        """Why a rule has work to do."""
        old, new = self._old, self._new
        found = ["a damaged file in the store"] * damaged
        if old is None:
            return [*found, "the study has not been published here before"]
        for path, change in changed_settings(self._before, self._after).items():
            if rule in self._reach(path):
                found.append(f"{path}: {change}")
        for name in changed_entries(old.inputs, new.inputs):
            paths = [path for path, value in self._after.items() if name in listed(value)]
            if name in old.inputs and any(rule in self._reach(path) for path in paths):
                found.append(f"the contents of {name}")
        stages = list(_CHAIN[: _CHAIN.index(rule) + 1] if rule in _CHAIN else [rule])
        stages += ["floor"] * (rule == "mapping" and bool(new.floors))
        libraries = {name for stage in stages for name in libraries_of(stage)}
        upgrades = [
            f"the version of {name}: {old.packages.get(name)} -> {new.packages.get(name)}"
            for name in changed_entries(old.packages, new.packages)
            if name in libraries
        ]
        changed = [one for one in changed_entries(old.code, new.code) if one in stages]
        found += (
            upgrades or [f"the code of the {one} stage" for one in stages if one in changed][:1]
        )
        return found or ["its files are missing from the store"]

    def _reach(self, path: str) -> set[str]:
        section, *keys = path.split(".")
        if section == "sweep":
            return {rule for swept in self._swept(path) for rule in self._reach(swept)}
        draws = any(key.startswith("truth.draw") for key in self._settings)
        if section == "parameters" and keys[1:] and not draws:
            role = f"parameters.{keys[0]}.role"
            roles = {normal(one.get(role, "")) for one in (self._before, self._after)}
            if keys[1] in ("sigma", "gates", "correlation_time") and roles == {"consider"}:
                return {"mapping", "guidance", "schedule"}
            if keys[1].endswith("sigma") or self._lists(keys[0]):
                return set(_CHAIN[2:])
        return set(_REACH.get(section, ()))

    def _lists(self, parameter: str) -> bool:
        """Whether both studies have it, and of one type, so that its partials are stored."""
        own = f"parameters.{parameter}."
        both = self._before, self._after
        same = self._before.get(own + "type") == self._after.get(own + "type")
        return same and all(any(path.startswith(own) for path in one) for one in both)

    def _swept(self, path: str) -> list[str]:
        """The settings on which a path within the sweep acts."""
        keys = path.split(".")
        if keys[2:3] == ["cases"]:
            sections = [k for k in range(4, len(keys)) if keys[k] in _REACH]
            return [".".join(keys[sections[0] :])] if sections else list(_REACH)
        own = ".".join([*keys[:2], "set"])
        paths = [*listed(self._before.get(own)), *listed(self._after.get(own))]
        return [] if keys[2:] == ["label"] else [normal(one) for one in paths if one]
