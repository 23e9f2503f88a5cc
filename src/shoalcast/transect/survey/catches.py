"""Each species' catch in each tow, from a column for each species or from a row for each."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table
from shoalcast.io.tables.amounts import Amounts, Quantity
from shoalcast.io.understood import Understood, date_span
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.survey.tows import Tows, as_code, read_codes


def read_catches(
    tows: Tows, survey: Survey, species: Iterable[str], used: NDArray[np.bool_]
) -> tuple[pd.DataFrame, list[Understood]]:
    """A row for each tow and a column for each species. NaN is unrecorded."""
    catches = {}
    rows = []
    for name in species:
        file = tows.file.needing(used[tows.of_row])
        read = _wide_catch if survey.columns.species is None else _long_catch
        catch, about, empty = read(file, tows.of_row, name, survey)
        catches[name] = catch
        seen = used & ~np.isnan(catch)
        steps = [about.conversion, *file.account[len(file.remarks) :]]
        if unrecorded := int((used & ~seen).sum()):
            steps.append(f"{unrecorded} tows not recorded")
        dates = date_span(tows.table["year"].to_numpy()[seen])
        about = replace(about, conversion=", ".join(filter(None, steps)), dates=dates)
        about = about.summarising(catch[seen])
        rows.append(about.flagged(*_doubts(about, bool(used[empty].any()))))
    return pd.DataFrame(catches), rows


def _doubts(about: Understood, has_empty: bool) -> list[str]:
    if has_empty and about.least != 0:
        return [
            "some tows have an empty catch, and no tow has a catch of 0. They are left out of the "
            "means. If they caught nothing, set `survey.fill: 0`"
        ]
    if about.greatest == 0:
        return ["every tow's catch is 0. Check that this is the right column or code"]
    return []


def _amounts(file: Table, column: str, name: str, survey: Survey) -> tuple[Amounts, NDArray]:
    """And which cells are left empty, as against those that hold a missing code."""
    unit = "count" if survey.unit == "1" else survey.unit
    amounts = Quantity(f"{name} catch", unit, codes=survey.missing_codes).read(file, column)
    header = amounts.about.column
    empty = file.is_missing(header) & ~file.holds(header, survey.missing_codes)
    if survey.fill is None:
        return amounts, empty
    amounts.values[empty] = survey.fill
    return amounts, np.zeros(len(file), bool)


def _wide_catch(
    file: Table, tow: NDArray, name: str, survey: Survey
) -> tuple[NDArray, Understood, NDArray]:
    """The catch by tow, its account, and the tows with an empty cell."""
    column = survey.species.get(name, name)
    amounts, empty = _amounts(file, column, name, survey)
    return amounts.values, amounts.about, tow[empty]


def _long_catch(
    file: Table, tow: NDArray, name: str, survey: Survey
) -> tuple[NDArray, Understood, NDArray]:
    """Likewise, summed over the sexes. A tow without a row for a species caught none."""
    columns = survey.columns
    assert columns.species
    assert columns.catch
    label = survey.species.get(name, name)
    (own,) = np.nonzero(read_codes(file, columns.species) == as_code(label))
    if not len(own):
        problem = f"no row has the code '{label}', so the species {name} is unknown"
        remedy = f"Give its code in `survey.species.{name}`"
        raise InputError(file.source, f"column '{file.find(columns.species)}'", problem, remedy)
    part = file.select(own)
    amounts, empty = _amounts(part, columns.catch, name, survey)
    catch = pd.Series(amounts.values, tow[own])
    if columns.sex:
        catch = catch[_first_of_each_sex(part, catch, columns.sex, amounts.about.column)]
    sums = catch.groupby(level=0).sum().mask(catch.isna().groupby(level=0).any())
    column = f"{amounts.about.column} where {file.find(columns.species)} is {label}"
    by_tow = sums.reindex(np.unique(tow), fill_value=0.0).to_numpy()
    return by_tow, replace(amounts.about, column=column), tow[own][empty]


def _first_of_each_sex(file: Table, catch: pd.Series, sex: str, column: str) -> NDArray[np.bool_]:
    """An export with lengths repeats a sex's whole catch on the row of each length."""
    rows = pd.DataFrame({"tow": catch.index, "sex": read_codes(file, sex), "catch": catch.values})
    repeated = rows.duplicated(["tow", "sex"]).to_numpy()
    file.refuse(
        repeated & ~rows.duplicated().to_numpy(),
        column,
        "differs from an earlier catch of the same tow, species and sex",
        "Correct it, or set `survey.columns.sex` to null to add such rows up",
    )
    return ~repeated
