"""Notice files that give a change of climate, but do not belong together."""

import numpy as np

from shoalcast.tuna.ocean.cf.variable import CfVariable
from shoalcast.tuna.ocean.units import PROXY, conversion, same_units
from shoalcast.tuna.projection.climate_files import ClimateFiles

_SAME_PLACE = 1e-3  # degrees
_ONE_MODEL = "Give the files of one model, or the difference between models will pass for a change"


def check_belonging(*parts: ClimateFiles) -> None:
    """Compare every file of a pair or of a series with the first one.

    Different models are refused, and so are units that cannot be compared. Other signs of
    different origins are flagged.
    """
    variables = [variable for part in parts for variable in part.variables]
    stating = [variable for variable in variables if "model" in variable.origin]
    for variable in stating[1:]:
        _refuse_other_model(variable, stating[0])
    for variable in variables[1:]:
        _check_units(variable, variables[0], parts[0].request.quantity)
    if len(parts) == 2 and parts[0].variables and parts[1].variables:
        _check_pair(parts[1].variables[0], parts[0].variables[0])


def _refuse_other_model(variable: CfVariable, first: CfVariable) -> None:
    attribute, model = variable.origin["model"]
    _, expected = first.origin["model"]
    if model.casefold() != expected.casefold():
        problem = (
            f"the files are of different models: `{attribute}` is {model} here, but {expected} in "
            f"{first.remarks.file}"
        )
        raise variable.remarks.error(problem, _ONE_MODEL)


def _check_units(variable: CfVariable, first: CfVariable, quantity: str) -> None:
    if same_units(variable.units, first.units):
        return
    problem = (
        f"the files are in different units: '{variable.units}' in {variable.remarks.file}, but "
        f"'{first.units}' in {first.remarks.file}"
    )
    if quantity == PROXY:
        remedy = "A proxy is not converted, so give both in the same units"
        raise variable.remarks.error(problem, remedy)
    own, theirs = (conversion(quantity, one.units) for one in (variable, first))
    if own and theirs and np.allclose(own[1:], theirs[1:], atol=0):
        return
    problem += ". Both are converted, but they may come from different products"
    variable.remarks.flag(problem, _ONE_MODEL, "units")


def _check_pair(after: CfVariable, before: CfVariable) -> None:
    """Many published files do not name their model, but its grid may betray it."""
    same_cells = all(
        own.shape == theirs.shape and np.allclose(own, theirs, 0, _SAME_PLACE, equal_nan=True)
        for own, theirs in zip(after.centres(), before.centres(), strict=True)
    )
    if not (same_cells and after.levels.same_as(before.levels)):
        problem = (
            f"its cells or levels differ from those of {before.remarks.file}, so the two may be of "
            "different models"
        )
        after.remarks.flag(problem, _ONE_MODEL, "grid")
    runs = {one.origin["run"][1] for one in (after, before) if "run" in one.origin}
    if len(runs) > 1:
        problem = f"the files are of different runs of the model: {' and '.join(sorted(runs))}"
        after.remarks.flag(problem, "Give the files of one run", "run")
