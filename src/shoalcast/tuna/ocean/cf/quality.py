"""The marks of quality that a file gives its values (CF §3.4, §3.5)."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import suggest
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.settings.source import Reading

_BAD = re.compile(r"(?i)(?!not?_)(.*_)?(bad|fail(ed|ure)?|invalid|rejected)(_.*)?")


class BadMarks(NamedTuple):
    """A value is bad where the bits of one of the `masks` hold the code beside it."""

    marks: xr.Variable
    masks: NDArray[np.int64]
    codes: NDArray[np.int64]

    def among(self, marks: NDArray) -> NDArray[np.bool_]:
        known = np.isfinite(marks)
        whole = np.where(known, marks, 0).astype(np.int64)
        hits = [whole & mask == code for mask, code in zip(self.masks, self.codes, strict=True)]
        return known & np.any(hits, axis=0)


def find_bad_marks(
    file: xr.Dataset, name: str, reading: Reading, remarks: Remarks
) -> list[BadMarks]:
    array = file.variables[name]
    # GHRSST's and Copernicus's files do not always name theirs in `ancillary_variables`.
    customary = ["quality_level", f"{name}_qc", f"{name}_QC"]
    names = dict.fromkeys([*str(array.attrs.get("ancillary_variables", "")).split(), *customary])
    found = []
    known: list[str] = []
    for key in names:
        marks = file.variables.get(key)
        if marks is None or not {"flag_meanings", "flag_values"} & set(marks.attrs):
            continue
        meanings = str(marks.attrs.get("flag_meanings", "")).split()
        known += meanings
        masks, codes = _codes(marks.attrs)
        fits = set(marks.dims) <= set(array.dims) and marks.dtype.kind in "iuf"
        if not (fits and len(meanings) == len(masks) == len(codes) > 0):
            if reading.bad_marks != []:
                remedy = f"If every value is good, set {remarks.key('bad_marks', '[]')}"
                remarks.flag(f"the quality flags in {key} cannot be read, and are not used", remedy)
            continue
        chosen = (
            filter(_BAD.fullmatch, meanings) if reading.bad_marks is None else reading.bad_marks
        )
        is_bad = np.isin(meanings, list(chosen))
        if is_bad.any():
            found.append(BadMarks(marks, masks[is_bad], codes[is_bad]))
            bad = ", ".join(np.array(meanings)[is_bad])
            remarks.note(f"values that {key} marks as {bad} are missing")
        else:
            remarks.note(f"values are used whatever their quality flag in {key}")
    for unknown in sorted(set(reading.bad_marks or ()) - set(known)):
        remedy = f"Correct {remarks.key('bad_marks')}. {suggest(unknown, known) if known else ''}"
        raise remarks.error(f"it has no quality flag '{unknown}'", remedy.strip(". "))
    return found


def _codes(about: dict) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Masks alone are their own codes, and codes alone fill all bits. Some files write text."""
    masks, codes = (
        np.array(re.findall(r"-?\d+(?:\.\d*)?", str(np.ravel(about.get(key, [])).tolist())), float)
        for key in ("flag_masks", "flag_values")
    )
    codes = codes if len(codes) else masks
    masks = masks if len(masks) else np.full(len(codes), -1)
    return masks.astype(np.int64), codes.astype(np.int64)
