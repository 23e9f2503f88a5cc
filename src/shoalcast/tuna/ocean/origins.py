"""Notice files of different climate models, runs or scenarios that are used together."""

from collections.abc import Mapping, Sequence

from shoalcast.tuna.ocean.remarks import Remarks

Origin = dict[str, tuple[str, str]]
"""For each of model, run and scenario that a file states: the attribute, and its value."""

# The global attributes of CMIP6, and then those of CMIP5.
_ATTRIBUTES = {
    "model": ("source_id", "model_id"),
    "run": ("variant_label",),
    "scenario": ("experiment_id",),
}
# Any scenario continues one of these.
_PAST = ("historical", "esm-hist")


def read_origin(attributes: Mapping[str, object]) -> Origin:
    """Read where a file comes from, out of its global attributes."""
    origin = {}
    for kind, names in _ATTRIBUTES.items():
        stated = [(name, str(attributes.get(name, "")).strip()) for name in names]
        stated = [(name, value) for name, value in stated if value and value.lower() not in _PAST]
        if stated:
            origin[kind] = stated[0]
    return origin


def flag_mixed_origins(files: Sequence[tuple[Origin, Remarks]]) -> None:
    """Flag each field that has a file of another origin than the first file that states one."""
    first: dict[str, tuple[str, str]] = {}
    for origin, remarks in files:
        for kind, (name, value) in origin.items():
            expected, file = first.setdefault(kind, (value, remarks.file))
            if value.casefold() != expected.casefold() and "origin" not in remarks.flags:
                problem = (
                    f"the files are of more than one {kind}: `{name}` is {value} in "
                    f"{remarks.file}, but {expected} in {file}"
                )
                remarks.flag(problem, "Give the files of one run of one model", "origin")
