"""Where a file says that a variable is something else than the field that it is read as."""

import re

import numpy as np
import xarray as xr

from shoalcast.tuna.ocean.cf.axes import axis_role
from shoalcast.tuna.ocean.cf.levels import SURFACE_M
from shoalcast.tuna.ocean.cf.packing import values_of
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.ocean.units import conversion

_OTHER_THINGS = (
    r"anomal(y|ies)|standard (error|deviation)|expressed as (nitrogen|phosphorus)|\bupward "
    r"|\b(west|south)ward |^air temperature|oxygen utili[sz]ation|^(log|log10|logarithm)\b"
)
_OTHER_DIRECTION = {"u": "|northward| y velocity", "v": "|eastward| x velocity"}
_NO_MEAN = r"\b(maximum|minimum|sum|standard_deviation|variance|range)\b"
_OTHER_PACKING = {"slope": 1, "intercept": 0, "add_off": 0}


def flag_other_meanings(file: xr.Dataset, name: str, quantity: str, remarks: Remarks) -> None:
    about = file.variables[name].attrs
    remedy = f"Check {remarks.key('variable')}"
    for key in ("standard_name", "long_name"):
        called = str(about.get(key, ""))
        words = called.lower().replace("_", " ")
        if re.search(_OTHER_THINGS + _OTHER_DIRECTION.get(quantity, ""), words):
            remarks.flag(f"the file describes it as {called}", remedy)
            break
    methods = re.sub(r"\(.*?\)", "", str(about.get("cell_methods", "")))
    if quantity in ("production", "forage"):
        methods = re.sub(r"(depth|lev\w*|z): sum", "", methods)
    if method := re.search(_NO_MEAN, methods):
        remarks.flag(f"the file calls it a {method[0]}, and not a mean", remedy)
    if quantity in ("sst", "chlorophyll") and (depth := _single_depth(file, name)) > SURFACE_M:
        remarks.flag(f"it lies at {depth:g} m, and not at the surface", remedy)


def check_other_packing(array: xr.Variable, remarks: Remarks) -> None:
    """Older satellite files pack by a slope, at times of a logarithm. Fractions may be unpacked."""
    if "scale_factor" in array.attrs and "add_off" not in array.attrs:
        return
    for key, value in array.attrs.items():
        neutral = _OTHER_PACKING.get(str(key).lower())
        is_number = np.asarray(value).dtype.kind in "iuf"
        if neutral is not None and is_number and np.any(value != neutral):
            problem = f"its attribute {key} is not a CF attribute, and is not applied"
            remedy = "Save it with its values unpacked, and without that attribute"
            if array.dtype.kind != "f":
                raise remarks.error(problem, remedy)
            remarks.flag(problem, remedy)


def _single_depth(file: xr.Dataset, name: str) -> float:
    """Of a level that was cut out, and is left as a coordinate without an axis."""
    for key in str(file.variables[name].attrs.get("coordinates", "")).split():
        if key in file.variables and not file[key].ndim and axis_role(file[key]) == "depth":
            to_metres = conversion("depth", str(file[key].attrs.get("units", "")))
            if to_metres and file[key].dtype.kind in "iuf":
                return abs(float(to_metres(values_of(file.variables[key]))[0]))
    return 0.0
