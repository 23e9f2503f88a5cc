"""What the workflow needs to know about any estimator before it runs. It loads no JAX."""

from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import SerializeAsAny, ValidationInfo, WrapValidator

from shoalcast.core.settings import Settings, settings_class
from shoalcast.registry import ESTIMATORS


class Offers(NamedTuple):
    """What an estimator can do. Other code asks this, and never which estimator it has."""

    process_noise: bool = False
    """Its fits and forecasts allow for noise in the dynamics."""
    one_step_predictions: bool = False
    """It predicts each observation from earlier ones alone: `Fitter.lead_forecasts`."""
    likelihood: Literal["maximised", "predictive"] | None = None
    """What the `log_likelihood` of its fits is, if that can rank models."""
    priors: bool = False
    """It uses the parameters' priors."""
    chains: bool = False
    """Its draws come in Markov chains, which are also written as a file that ArviZ opens."""
    effects: bool = False
    """It fits the `effects` of a series."""
    toolbox: bool = False
    """Its estimates minimise the deterministic model's cost, which the toolbox explores."""


class Estimator(Settings):
    """One way to fit the study's model."""

    fitter: ClassVar[str]
    """The import path of its `Fitter`, which does the work."""
    offers: ClassVar[Offers]

    method: str
    """Which estimator this is. The default is the block's own name."""

    def input_files(self) -> dict[str, str]:
        """List the files that only this estimator reads, by setting."""
        return {}

    @property
    def uses_priors(self) -> bool:
        return self.offers.priors

    def chosen_on_all_data(self) -> str | None:
        """Name a setting that is tuned on all the data, and so would spoil a held-out test."""
        return None


def estimator_from(block: Any, context: Any = None) -> Estimator:
    """Validate the block of an estimator, with the class that its `method` names."""
    kind, block = settings_class(ESTIMATORS, "method", block)
    return kind.model_validate(block, context=context)


def _validate_estimator(given: Any, _: Any, info: ValidationInfo) -> Estimator:
    return given if isinstance(given, Estimator) else estimator_from(given, info.context)


AnyEstimator = Annotated[SerializeAsAny[Estimator], WrapValidator(_validate_estimator)]
