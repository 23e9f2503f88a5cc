"""How a survey's mean catches scatter around their predictions."""

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.likelihood_choice import likelihood_named
from shoalcast.core.likelihoods import Likelihood
from shoalcast.transect.settings.survey_errors import SurveyErrors


def survey_likelihood(species: str, errors: SurveyErrors) -> Likelihood:
    """Make the likelihood of a species' mean catches. Its parameters are `<species>_<key>`."""
    form = likelihood_named(errors.likelihood)
    place = f"errors.{species}"
    naming = f"{species}_{{}}"
    if not (form.uses_sd and form.elementwise):
        problem = f"{errors.likelihood} takes no SD, so it cannot weigh a bin by its number of tows"
        remedy = "Choose lognormal, normal, or one of your own that uses `sd`"
        raise InputError(CONFIG, f"{place}.likelihood", problem, remedy)
    if form.log_scale:
        return form.for_series(naming, None, errors.offset)
    if errors.offset != SurveyErrors().offset:
        problem = f"the likelihood {errors.likelihood} does not use it"
        raise InputError(CONFIG, f"{place}.offset", problem, "Remove it")
    if not errors.model_fields_set >= {"tow_sd", "bin_sd"}:
        problem = (
            f"the default SDs are those of logarithms, which {errors.likelihood} does not take"
        )
        remedy = "Give `tow_sd` and `bin_sd` in the unit of the catch"
        raise InputError(CONFIG, place, problem, remedy)
    return form.for_series(naming, None, 0.0)
