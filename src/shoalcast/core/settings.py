"""The base class of all settings, and the settings of a parameter and its prior."""

import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    ValidationInfo,
    model_validator,
)

from shoalcast.core.errors import suggest
from shoalcast.core.extensions import as_listed, is_own_code, look_up, named_in
from shoalcast.registry import PRIORS

# Any character from U+00AA on. As a range, that takes Python milliseconds for each file of a rule.
_BEYOND_ASCII = r"[^\x00-\xa9]"
NAME_PATTERN = rf"(?![_-])(?:[A-Za-z0-9_-]|{_BEYOND_ASCII})+"
"""What a wildcard of Snakemake matches. It allows more than `Name` does."""
_LONGEST_NAME = 64
_MOST_NAME_BYTES = 96  # A log's file name holds two names, and may have 255 bytes.


def _checked_name(given: str) -> str:
    name = unicodedata.normalize("NFC", given)  # as NetCDF stores it
    # Marks are the accents and vowels that some alphabets write as characters of their own.
    allowed = (x.isalnum() or x in "_-" or unicodedata.category(x)[0] == "M" for x in name)
    if not (name[:1].isalnum() and all(allowed)):
        raise ValueError(
            f"'{name}' cannot be a name. Use letters, digits, '_' and '-' only, and start with a "
            "letter or a digit"
        )
    if len(name) > _LONGEST_NAME or len(name.encode()) > _MOST_NAME_BYTES:
        raise ValueError(f"'{name}' is too long for a name. Shorten it")
    return name


Name = Annotated[str, AfterValidator(_checked_name)]
"""A name that is safe in a path and in a NetCDF file. Its letters may be of any alphabet."""

Label = Annotated[str, BeforeValidator(lambda x: str(x) if isinstance(x, int | float) else x)]
"""A code or column name, which YAML may have read as a number."""

Month = Annotated[int, Field(ge=1, le=12)]


def _fill_data_folder(path: str, info: ValidationInfo) -> str:
    folder = (info.context or {}).get("data_dir")
    return path if folder is None else path.replace("{data_dir}", folder)


InputPath = Annotated[str, AfterValidator(_fill_data_folder)]
"""A file of the user's. `{data_dir}` stands for the top-level setting of that name."""


@dataclass(frozen=True)
class UnknownKey:
    """Stands for the value of a key that its block lacks, and so reaches pydantic's error."""

    key: str
    known: Collection[str]


class UnknownChoice(ValueError):
    """A block names no entry of a registry."""


class Settings(BaseModel):
    """A block of the config. Each field's docstring goes into the reference page."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        """Mark them. To raise here would hide the other faults of the block."""
        if not isinstance(given, Mapping):
            return given
        known = list(cls.model_fields)
        return {str(k): x if k in known else UnknownKey(str(k), known) for k, x in given.items()}

    @model_validator(mode="wrap")
    @classmethod
    def _accept_any_case(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        """Spell each choice as we do. A wrapper runs before the validators that read choices."""
        if not isinstance(given, Mapping):
            return validate(given)
        block = dict(given)
        for key, field in cls.model_fields.items():
            if isinstance(block.get(key), str):
                block[key] = as_listed(block[key], _choices(field.annotation))
        return validate(block)


def _choices(kind: object) -> list[str]:
    """List the words that a setting of this type may be."""
    if get_origin(kind) is Literal:
        return [choice for choice in get_args(kind) if isinstance(choice, str)]
    return [choice for part in get_args(kind) for choice in _choices(part)]


_NO_PRIOR = "none"


class Prior(Settings):
    """What is known about a parameter before the data are used. The prior is truncated at the
    bounds of the parameter."""

    # A distribution may have numbers of any name. `check_keys` refuses those that it lacks.
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float] = Field(init=False)

    distribution: Annotated[str, named_in({**PRIORS, _NO_PRIOR: ""})]
    """`normal` needs `mean` and `sd`. `lognormal` needs `median` and `sd`. `gamma` needs `shape`
    and `rate`. `inverse_gamma` needs `shape` and `scale`. `uniform` needs two bounds. `prior: none`
    removes a model's default prior. `file.py:Name` is [your own](own-likelihood.md#a-prior), and
    takes the numbers that its class declares."""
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
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        """Accept any key here, and any spelling of a built-in distribution's name."""
        block = {"distribution": given} if isinstance(given, str) else given
        name = block.get("distribution") if isinstance(block, Mapping) else None
        if not isinstance(name, str) or is_own_code(name):
            return block
        name = name.lower().replace("-", "_").replace(" ", "_")
        return {**block, "distribution": name.replace("log_normal", "lognormal")}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError(
                f"lower ({self.lower:g}) is not below upper ({self.upper:g}). Swap them"
            )
        if self.distribution == _NO_PRIOR:
            if self.arguments:
                raise ValueError("`prior: none` takes no numbers except its bounds. Remove them")
        # A user's file runs only in a job, so `check_own_prior` checks its keys.
        elif not is_own_code(self.distribution) and (problem := self.wrong_keys()):
            raise ValueError(f"{problem}. Give exactly those")
        return self

    @cached_property
    def kind(self) -> type:
        """The class of the distribution. It is kept, so that a user's file runs only once."""
        return look_up(PRIORS, self.distribution)

    @property
    def arguments(self) -> dict[str, float | str]:
        """The keys that were given for the distribution itself, which are all but the bounds."""
        return self.model_dump(exclude_defaults=True, exclude={"distribution", "lower", "upper"})

    def wrong_keys(self) -> str | None:
        """Say what is wrong if the given keys are not the fields of the distribution's class."""
        known = fields(self.kind) if is_dataclass(self.kind) else ()
        needed = [field.name for field in known if field.default is MISSING]
        unknown = self.arguments.keys() - {field.name for field in known}
        if not unknown and self.arguments.keys() >= set(needed):
            return None
        keys = " and ".join(f"`{key}`" for key in needed) or "no numbers except its bounds"
        others = "".join(f", and not `{key}`" for key in sorted(unknown))
        return f"a {self.distribution} prior takes {keys}{others}"

    def __str__(self) -> str:
        name = str(self.distribution)
        if not is_own_code(name):
            name = name.replace("lognormal", "log-normal").replace("_", " ")
        numbers = [f"{key} {x:.4g}" for key, x in self.arguments.items() if key != "of"]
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
        for key in ("lower", "upper"):
            if self.prior and len({getattr(self, key), getattr(self.prior, key)} - {None}) > 1:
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
    """Lay `changes` over `base`, mapping by mapping. A null removes a key."""
    merged = dict(base)
    for key, change in changes.items():
        if change is None and key in merged:
            del merged[key]
        elif isinstance(change, Mapping) and isinstance(merged.get(key), Mapping):
            merged[key] = merge(merged[key], change)
        else:
            merged[key] = change
    return merged


def settings_class(registry: Mapping[str, str], key: str, given: Any) -> tuple[Any, dict[str, Any]]:
    """Find the class that validates the block `given`, whose `key` names a registry's entry.

    Returns it with the block, in which that name is spelt as in the registry.
    """
    if not isinstance(given, Mapping):
        raise UnknownChoice(
            "this should be a block of settings. Indent `key: value` lines under it"
        )
    name = given.get(key)
    listed = as_listed(str(name), registry)
    if listed not in registry:
        problem = f"`{key}` is missing" if name is None else f"{key} '{name}' is unknown"
        raise UnknownChoice(f"{problem}. {suggest(str(name), registry)}")
    return resolve_name(registry[listed]), {**given, key: listed}
