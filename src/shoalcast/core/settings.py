"""What all settings share."""

import math
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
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

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"'{key}' is not a setting. {suggest(str(key), cls.model_fields)}")
        return given


_PRIOR_KEYS = {
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sd"),
    "gamma": ("shape", "rate"),
    "inverse_gamma": ("shape", "scale"),
    "uniform": (),
    "none": (),
}
_PRIOR_NUMBERS = ("mean", "median", "sd", "shape", "rate", "scale")
_POWERS = {"value": 1, "variance": 2, "precision": -2}


class Prior(Settings):
    """What is known about a parameter before the data are used. The prior is truncated at the
    bounds of the parameter."""

    distribution: Literal["normal", "lognormal", "gamma", "inverse_gamma", "uniform", "none"]
    """`normal` needs `mean` and `sd`. `lognormal` needs `median` and `sd`. `gamma` needs `shape`
    and `rate`. `inverse_gamma` needs `shape` and `scale`. `uniform` needs two bounds. `prior: none`
    removes a model's default prior."""
    mean: float | None = None
    """The mean of a normal prior."""
    median: PositiveFloat | None = None
    """The median of a log-normal prior, in the unit of the parameter."""
    sd: PositiveFloat | None = None
    """The SD of a normal prior. For a log-normal prior, it is the SD of the logarithm."""
    shape: PositiveFloat | None = None
    """The shape of a gamma or inverse gamma prior."""
    rate: PositiveFloat | None = None
    """The rate of a gamma prior. The mean of that prior is shape / rate."""
    scale: PositiveFloat | None = None
    """The scale of an inverse gamma prior. It equals the rate of the gamma distribution of 1 /
    x."""
    of: Literal["value", "variance", "precision"] = "value"
    """If the parameter is an SD, a gamma or inverse gamma prior may apply to its variance (SD²) or
    its precision (1 / SD²)."""
    lower: float | None = None
    """The lower bound of the parameter."""
    upper: float | None = None
    """The upper bound of the parameter."""

    @model_validator(mode="before")
    @classmethod
    def _accept_spellings(cls, given: Any) -> Any:
        block = {"distribution": given} if isinstance(given, str) else given
        if not isinstance(block, Mapping) or not isinstance(block.get("distribution"), str):
            return block
        name = block["distribution"].lower().replace("-", "_").replace(" ", "_")
        return {**block, "distribution": name.replace("log_normal", "lognormal")}

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        wanted = _PRIOR_KEYS[self.distribution]
        if {key for key in _PRIOR_NUMBERS if getattr(self, key) is not None} != set(wanted):
            keys = " and ".join(f"`{key}`" for key in wanted) or "no numbers except its bounds"
            raise ValueError(f"a {self.distribution} prior takes {keys}. Give exactly those")
        if self.of != "value" and self.shape is None:
            raise ValueError("only a gamma or inverse gamma prior takes `of`. Remove it")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError(
                f"lower ({self.lower:g}) is not below upper ({self.upper:g}). Swap them"
            )
        return self

    @property
    def lowest(self) -> float:
        """The lower end of the distribution itself."""
        return 0.0 if self.median or self.shape else -math.inf

    @property
    def gamma(self) -> tuple[float, float, int]:
        """The shape, the rate, and the power of the parameter that has this gamma distribution."""
        assert self.shape
        if self.rate:
            return self.shape, self.rate, _POWERS[self.of]
        assert self.scale
        return self.shape, self.scale, -_POWERS[self.of]

    def __str__(self) -> str:
        name = self.distribution.replace("lognormal", "log-normal").replace("_", " ")
        numbers = [f"{key} {getattr(self, key):.4g}" for key in _PRIOR_KEYS[self.distribution]]
        text = f"{name} with {' and '.join(numbers)}" if numbers else name
        return text if self.of == "value" else f"{text}, of the {self.of}"


class ParameterSettings(Settings):
    """Changes to one of the model's parameters. If you give only a number, it sets `value`."""

    value: float | None = None
    """The value of a fixed parameter. For an estimated parameter, it is the starting value and the
    median of the prior."""
    estimate: bool | None = None
    """Whether the parameter is estimated."""
    lower: float | None = None
    """The lower bound."""
    upper: float | None = None
    """The upper bound."""
    prior_sd: float | None = Field(None, gt=0)
    """The SD of a normal prior. It applies to the value itself if there are no bounds, to its
    logarithm if there is one bound, and to its logit if there are two."""
    prior: Prior | None = None
    """A prior with another distribution. `value` is then only the starting value, and `estimate` is
    true."""
    truth: float | None = None
    """The true value, which is used to simulate synthetic data. The default is the model's own
    value."""

    @model_validator(mode="before")
    @classmethod
    def _accept_number(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping | cls) else {"value": given}

    @model_validator(mode="after")
    def _check_bounds(self) -> "ParameterSettings":
        if self.prior and self.prior_sd:
            raise ValueError("`prior` and `prior_sd` both state the prior. Keep one")
        for key in ("lower", "upper") if self.prior else ():
            if len({getattr(self, key), getattr(self.prior, key)} - {None}) > 1:
                raise ValueError(
                    f"the parameter and its prior have different values of `{key}`. Keep one"
                )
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
