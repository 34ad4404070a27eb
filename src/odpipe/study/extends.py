"""A study file, laid over those that it `extends`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from odpipe.cautions import warn
from odpipe.errors import InputError, suggest
from odpipe.formats.text import decode
from odpipe.study import limits
from odpipe.study.document import (
    find,
    get,
    listed,
    parse,
)
from odpipe.study.inputs import read_limited
from odpipe.study.overrides import merge
from odpipe.study.shipped import shipped


def read_tree(path: Path) -> dict[Any, Any]:
    return parse(decode(read_limited(path, limits.STUDY_BYTES), str(path)), path)


def extended(
    tree: dict[Any, Any], path: Path, chain: tuple[Path, ...], count: Iterator[int]
) -> dict[Any, Any]:
    if (key := find(tree, "extends")) is None:
        return tree
    bases, where = listed(tree.pop(key)), f"{key.origin}: extends"
    if not all(isinstance(base, str) for base in bases):
        raise InputError(f"{where}: this must be the path of a study file, or a list of them")
    chain = (*chain, path.resolve())
    inherited: dict[Any, Any] = {}
    for base in bases:
        base_path = _base_file(path.parent, base.replace("\\", "/"), where)
        if base_path.resolve() in chain:
            raise InputError(f'{where}: "{base}" leads back here, in a circle; remove one link')
        if len(chain) > limits.EXTENDS_DEPTH:
            raise InputError(f"{where}: the chain passes the depth limit of {limits.EXTENDS_DEPTH}")
        if next(count) > limits.EXTENDED_FILES:
            raise InputError(
                f"{where}: the study passes the limit of {limits.EXTENDED_FILES} files"
            )
        own = extended(read_tree(base_path), base_path, chain, count)
        own.pop(find(own, "name"), None)
        inherited = merge(inherited, own) if inherited else own
    _doubt_removals(get(inherited, "parameters"), get(tree, "parameters"))
    return merge(inherited, tree)


def _doubt_removals(inherited: Any, own: Any) -> None:
    for name, value in own.items() if isinstance(own, dict) else ():
        if value is None and find(inherited, name) is None:
            text = f"parameters.{name} is null, but nothing that is extended has it"
            warn("no_effect", f"{text}; {suggest(name, inherited or ())}")


def _base_file(folder: Path, name: str, where: str) -> Path:
    """One beside the study, or else an error budget that comes with odpipe."""
    budgets = {f"budgets/{file.name}": file for file in shipped("config").glob("budgets/*.yaml")}
    if (folder / name).is_file():
        return folder / name
    if name in budgets:
        return budgets[name]
    remedy = suggest(name, budgets) if name.startswith("budgets/") else "paths start from this file"
    raise InputError(f'{where}: there is no file "{folder / name}"; {remedy}')
