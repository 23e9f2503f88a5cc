"""What the report calls things."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StringConstraints

from shoalcast.core.settings import Label, Settings


def _on_one_line(given: Any) -> Any:
    return " ".join(str(given).split()) if isinstance(given, str | int | float) else given


Words = Annotated[
    str, StringConstraints(min_length=1, max_length=120), BeforeValidator(_on_one_line)
]


class Labels(Settings):
    """Words for the report's readers, in place of the names in the config. Write each label as it
    would appear in the middle of a sentence. Labels change no result, and rerun no fit."""

    title: Words | None = None
    """The heading of the page. The default is the study's name."""
    experiments: dict[Label, Words] = Field(default_factory=dict)
    """A label for each experiment, such as `no_prey: the model without prey`. The default for
    `main` is "the base case"."""
    estimators: dict[Label, Words] = Field(default_factory=dict)
    """A label for each estimator. The default is the full name of its method."""
    scenarios: dict[Label, Words] = Field(default_factory=dict)
    """A label for each scenario, stress or management procedure that can follow "with", such as
    `low: half of today's effort`."""
    parameters: dict[Label, Words] = Field(default_factory=dict)
    """A label for each parameter, such as `r: growth rate`. The default is its `description`."""
    names: dict[Label, Words] = Field(default_factory=dict)
    """Labels for stocks, species, series, drivers, fisheries and regions."""
    units: dict[Label, Words] = Field(default_factory=dict)
    """The units of stocks, series and parameters for which the model has no unit, such as
    `biomass: thousand tonnes`. Nothing is converted."""
