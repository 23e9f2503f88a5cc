"""What all settings share."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationInfo,
    model_validator,
)

from shoalcast.core.errors import suggest

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]*"

Name = Annotated[str, StringConstraints(pattern=f"^{NAME_PATTERN}$", max_length=64)]
"""A name that is safe in a path."""

Label = Annotated[str, BeforeValidator(lambda x: str(x) if isinstance(x, int | float) else x)]
"""A code or column name, which YAML may have read as a number."""

Month = Annotated[int, Field(ge=1, le=12)]


def _fill_data_folder(path: str, info: ValidationInfo) -> str:
    folder = (info.context or {}).get("data_dir")
    return path if folder is None else path.replace("{data_dir}", folder)


InputPath = Annotated[str, AfterValidator(_fill_data_folder)]
"""A file of the user's. `{data_dir}` stands for the top-level setting of that name."""


class Settings(BaseModel):
    """A block of the config. Each field's docstring goes into the reference page."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"'{key}' is not a setting. {suggest(str(key), cls.model_fields)}")
        return given


class ParameterSettings(Settings):
    """Changes to one of the model's parameters. A bare number sets `value`."""

    value: float | None = None
    """The fixed value, or the start of a fit and the median of the prior."""
    estimate: bool | None = None
    """Whether estimators may change it."""
    lower: float | None = None
    """Lower bound."""
    upper: float | None = None
    """Upper bound."""
    prior_sd: float | None = Field(None, gt=0)
    """SD of the prior: of the value without bounds, its log with one bound, its logit with two."""
    truth: float | None = None
    """The value that generates synthetic data. The default is the model's own."""

    @model_validator(mode="before")
    @classmethod
    def _accept_number(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping | cls) else {"value": given}

    @model_validator(mode="after")
    def _check_bounds(self) -> "ParameterSettings":
        lower = float("-inf") if self.lower is None else self.lower
        upper = float("inf") if self.upper is None else self.upper
        if lower >= upper:
            raise ValueError(f"lower ({lower:g}) is not below upper ({upper:g}). Swap them")
        if self.value is not None and not lower <= self.value <= upper:
            raise ValueError(
                f"value {self.value:g} is outside its bounds [{lower:g}, {upper:g}]. "
                "Change the value or widen the bounds"
            )
        return self


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, mapping by mapping. A null removes a key."""
    merged = dict(base)
    for key, change in changes.items():
        if change is None and key in merged:
            del merged[key]
        elif isinstance(change, Mapping) and isinstance(merged.get(key), Mapping):
            merged[key] = merge(merged[key], change)
        else:
            merged[key] = change
    return merged


def settings_class(registry: Mapping[str, str], key: str, given: Any) -> Any:
    """The class that validates the block `given`, whose `key` names an entry of the registry."""
    if not isinstance(given, Mapping):
        raise ValueError("this should be a block of settings. Indent `key: value` lines under it")
    name = given.get(key)
    if not isinstance(name, str) or name not in registry:
        problem = f"`{key}` is missing" if name is None else f"{key} '{name}' is unknown"
        raise ValueError(f"{problem}. {suggest(str(name), registry)}")
    return resolve_name(registry[name])
