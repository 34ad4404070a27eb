"""The results at the level that a study's page is to show, such as 3-sigma."""

import xarray as xr

_SIGMAS = ("sigma_", "formal_", "budget_", "a_priori_", "best_", "floor_")


def sigmas_of(results: xr.DataTree) -> float:
    return float(results.attrs.get("report_sigmas", 1.0))


def level_of(results: xr.DataTree) -> str:
    return f"{sigmas_of(results):g}-sigma"


def at_level(results: xr.DataTree) -> xr.DataTree:
    """A Monte Carlo check stays as it is, since it sets a scatter beside one sigma."""
    if sigmas_of(results) == 1:
        return results
    groups = {node.path: node.to_dataset() for node in results.subtree}
    for group in groups.values():
        if group.attrs.get("analysis") != "monte_carlo":
            for name, array in list(group.items()):
                words = array.attrs.get("long_name", "")
                if str(name).startswith(_SIGMAS) or "1-sigma" in words:
                    words += ", 1-sigma" * ("1-sigma" not in words)
                    described = {"long_name": words.replace("1-sigma", level_of(results))}
                    scaled = array * sigmas_of(results)
                    group[name] = scaled.assign_attrs(array.attrs | described)
    return xr.DataTree.from_dict(groups)
