"""What each diagnostic means, and what to do when it warns."""

from typing import NamedTuple

from shoalcast.core.checks import TITLES, CheckId, title_of


class Guide(NamedTuple):
    """`title` heads all the checks of one kind. The `caveat` of one that warns follows "Use these
    results with care, because"."""

    title: str
    meaning: str
    remedy: str
    caveat: str = ""


_TOO_NARROW = "the intervals may be too narrow"
_MISFIT = "the model misses a pattern in the data"
_UNSTEADY_CHAINS = "the sampler has not fully converged"

# From the most serious. Checks that share a title also share the guide of the first of them.
_GUIDES = {
    CheckId.CONVERGENCE: Guide(
        "Convergence and identifiability",
        "The search must end at the best fit, and the data must determine each parameter. An "
        "estimate on a bound was set by that bound, and not by the data.",
        "If the search stopped early, allow more iterations or try other starting values. Fix a "
        "parameter that the data cannot determine, or give it a prior.",
        "some parameters are not well determined",
    ),
    CheckId.SAMPLING: Guide(
        "Sampling",
        "Bayesian results can be used only if the chains have explored the whole posterior.",
        "Raise `warmup` and `draws`, or give narrower priors, and fit again.",
        _UNSTEADY_CHAINS,
    ),
    CheckId.ACCEPTANCE: Guide(
        TITLES[CheckId.ACCEPTANCE],
        "ICES takes advice from a production model only if the fit passes a checklist. An item "
        "that was not checked is not a pass.",
        "The checklist under “Stock status and advice” says what failed. Revise the model, or use "
        "a rule that needs no fit, such as `rb`.",
    ),
    CheckId.POOLING: Guide(
        TITLES[CheckId.POOLING],
        "Models that are all plausible should agree on the status. If they do not, the pooled "
        "status depends on their weights.",
        "Report each model's status beside the pooled one, and justify the weights.",
        "the pooled models do not agree on the status",
    ),
    CheckId.CLOSED_LOOP: Guide(
        TITLES[CheckId.CLOSED_LOOP],
        "A test of procedures is only as good as its truth. Each replicate needs a run that does "
        "not fail, and reference points against which it is scored.",
        "Improve the fit first. Give a `limit` to a stock that has no B_MSY.",
        "an operating model has faults",
    ),
    CheckId.DECISIONS: Guide(
        TITLES[CheckId.DECISIONS],
        "If a refit or a rule fails, the last advice stands. With many failures, a procedure's "
        "scores are partly those of a constant catch.",
        "Give the procedure's assessment priors, or choose a rule that needs fewer data.",
        "some procedures often gave no advice",
    ),
    CheckId.REFITS: Guide(
        TITLES[CheckId.REFITS],
        "Each refit starts from the last one's estimates. A sample of them is fitted again from "
        "the first guesses, which should find no better fit.",
        "Give the procedure's assessment narrower priors, so that it has one minimum.",
        "the simulated assessments may differ from real ones",
    ),
    CheckId.TUNING: Guide(
        TITLES[CheckId.TUNING],
        "A tuned procedure is compared with the others on the terms of its target.",
        "Widen `between`, tune another setting, or choose a target that can be reached.",
        "a procedure could not be tuned to its target",
    ),
    CheckId.CONTRAST: Guide(
        TITLES[CheckId.CONTRAST],
        "The size and the productivity of a stock can be told apart only if the data show it "
        "rising or falling.",
        "Add a longer series, or an absolute estimate of biomass. Until then, give no advice from "
        "this fit.",
        "the data show no clear rise or fall",
    ),
    CheckId.STOCK_SIZE: Guide(
        TITLES[CheckId.STOCK_SIZE],
        "An index shows how large a stock is only if the catches have visibly reduced it.",
        "Fit again with another prior for the stock's size, and report both results.",
        "the data set no upper limit to the size of the stock",
    ),
    CheckId.INPUTS: Guide(
        "Inputs",
        "Each input is searched for values, units and dates that are unlikely to be meant.",
        "Compare the table of what was read with your file, and correct the file or its settings.",
        "some input values look wrong",
    ),
    CheckId.INTERIM: Guide(
        TITLES[CheckId.INTERIM],
        "The catch of the latest year is not yet known in full. The latest biomass and the advice "
        "rest on an assumption about it.",
        "Set `interim` to the catch that you expect, such as the quota.",
        "the catch of the latest year is assumed",
    ),
    CheckId.PRIORS: Guide(
        TITLES[CheckId.PRIORS],
        "An estimate should come mainly from the data. Where the prior decides it, it is an "
        "assumption and not a finding.",
        "Justify each prior that is named, and fit again with other plausible priors to see which "
        "conclusions change.",
        "the priors strongly influence some estimates",
    ),
    CheckId.TIME_STEPS: Guide(
        "The model's time steps",
        "The model must be able to take each reported catch, and its results must not depend on "
        "the length of its time step.",
        "Check that catch and stock have the same unit. If the step is the cause, change the "
        "setting that the message names.",
        "the model's time steps do not follow its equations or catches exactly",
    ),
    CheckId.FILTER_DIVERGENCE: Guide(
        "Stability of the ensemble",
        "The ensemble must keep following the data, keep its spread, and have no members whose "
        "values become infinite.",
        "Use more members, check the process noise and the observation errors, or narrow priors "
        "that allow impossible values.",
        "the ensemble was not fully stable",
    ),
    CheckId.TRUTH: Guide(
        "Intervals against the truth",
        "With synthetic data the true values are known, and about 95% of the intervals should "
        "contain them.",
        "Do not quote these intervals. Check the priors, or use more members or another method.",
        "too few intervals contain the true values",
    ),
    CheckId.MOHNS_RHO: Guide(
        "Retrospective bias (Mohn's rho)",
        "The fit is repeated without the latest data. Mohn's rho is the mean relative difference "
        "from the full fit. A positive value means that earlier fits were too high.",
        "Look for a change over time in catchability, mortality or the reporting of catch. Allow "
        "for the bias in any advice.",
        "new data have repeatedly revised the recent estimates",
    ),
    CheckId.HINDCASTS: Guide(
        "Hindcasts",
        "Fits to shorter data forecast the data that follow, and should beat simple baselines such "
        "as the last observation. A MASE below 1 means a smaller error than that baseline.",
        "Do not rely on the model's forecasts of a series for which it loses. If the result is "
        "open, more peels may decide it.",
        "a simple baseline forecasts some data better than the model",
    ),
    CheckId.YIELD_CURVES: Guide(
        "Yield curves",
        "The maximum sustainable yield exists only if the long-term catch has a peak at some rate "
        "of fishing.",
        "Do not use the reference points of a stock without a peak. Give its growth and capacity "
        "narrower priors.",
        "some reference points are not well defined",
    ),
    CheckId.ESTIMATED_NOISE: Guide(
        TITLES[CheckId.ESTIMATED_NOISE],
        "The fit divides the scatter into process noise and observation error. With short series, "
        "one of the two is often estimated as zero, which is unlikely to be true.",
        "Give that standard deviation a prior, or fix it at a value known from elsewhere.",
        "the data cannot separate process noise from observation error",
    ),
    CheckId.PROCESS_NOISE: Guide(
        "Noise in the dynamics",
        "This fit assumes that the stock follows the equations exactly. If it also varies at "
        "random, the intervals are too narrow.",
        "Fit again with an estimator that has process noise, such as `state_space`.",
        _TOO_NARROW,
    ),
    CheckId.RESIDUAL_SIZE: Guide(
        "Size of the residuals",
        "Residuals are the differences between the data and the fit. They should be about as large "
        "as the stated errors, or the intervals have the wrong width.",
        "Correct the `sd` of the series or the process noise, or let the fit estimate them.",
        "the stated errors do not match the scatter of the data",
    ),
    CheckId.RESIDUAL_BIAS: Guide(
        "Bias of the residuals",
        "On average, the fit should lie neither above nor below a series.",
        "Check the unit and the catchability of the series, and look for a process that the model "
        "lacks.",
        _MISFIT,
    ),
    CheckId.RESIDUAL_AUTOCORRELATION: Guide(
        "Autocorrelation of the residuals",
        "One residual should say nothing about the next. Long runs above or below the fit mean "
        "that the data hold less information than the intervals assume.",
        "Look at the plot of residuals for a trend or a cycle. Add the missing driver, or allow "
        "process noise.",
        _MISFIT,
    ),
    CheckId.MONTE_CARLO_ERROR: Guide(
        "Monte Carlo error",
        "The fit uses random numbers. Repeating it with other random numbers should move the "
        "estimates and the limits much less than the width of their intervals.",
        "Raise `members` or `draws`, and fit again.",
        _TOO_NARROW,
    ),
    CheckId.R_HAT: Guide(
        "Agreement of the chains (R-hat)",
        "Chains from different starts should give the same posterior. R-hat is 1 when they do.",
        "Raise `warmup` and `draws`.",
        _UNSTEADY_CHAINS,
    ),
    CheckId.EFFECTIVE_SAMPLE_SIZE: Guide(
        "Effective sample size",
        "Successive draws are correlated. This is the number of independent draws that they are "
        "worth, which decides how exact the intervals are.",
        "Raise `draws`.",
        _UNSTEADY_CHAINS,
    ),
    CheckId.DIVERGENT_DRAWS: Guide(
        "Divergences",
        "A divergence is a step at which the sampler could not follow the posterior, so a part of "
        "it may be missing.",
        "Raise `target_accept`, or give narrower priors.",
        _UNSTEADY_CHAINS,
    ),
    CheckId.START: Guide(
        "Starting values",
        "A stock that is not observed at the start begins from a guess, on which the results may "
        "depend.",
        "Estimate the starting value, or fit again with another guess.",
    ),
    CheckId.SPIN_UP: Guide(
        "The spin-up and the estimates",
        "The first state comes from a long run with the first guesses. The estimates should lead "
        "to nearly the same state.",
        "Move each first guess to its estimate, and fit again.",
        "the fit still depends on its first guess",
    ),
    CheckId.OTHER_STARTS: Guide(
        "Other starting values",
        "Searches from other starting values should find no better fit.",
        "Start the fit from the best of them.",
        "another start gives a better fit",
    ),
    CheckId.PROFILES: Guide(
        "Likelihood profiles",
        "One parameter is held at a series of values while the others are fitted again. The fit "
        "should become clearly worse on both sides.",
        "Report an open interval as a limit on one side only, or give the parameter a prior.",
        "some parameters are not well determined",
    ),
    CheckId.TWIN_EXPERIMENT: Guide(
        "Twin experiments",
        "The model generates data from known values and is fitted to them. It should recover those "
        "values, and its intervals should contain them.",
        "Estimate fewer parameters, or add data. Use likelihood profiles for the intervals.",
        "the fit does not recover known values in a test",
    ),
    CheckId.GRADIENT: Guide(
        "The gradient",
        "The search follows the gradient of the cost, which should agree with finite differences.",
        "Look for a jump or a sharp corner in the model's equations near the estimates.",
        "the gradient of the cost may be wrong",
    ),
    CheckId.FORECAST: Guide(
        "The forecast",
        "Each scenario must change something, and the model must be able to carry it out.",
        "Correct the scenario that is named, or do not quote its results.",
        "a forecast could not be run exactly as asked",
    ),
    CheckId.PROJECTION: Guide(
        TITLES[CheckId.PROJECTION],
        "A climate's changes should be plausible, and reach every part of the model. The run "
        "without them should keep a stock to compare with.",
        "Change the setting that the message names, or confirm that this is what you meant.",
        "an assumption of the projection needs checking",
    ),
    CheckId.PEELS: Guide(
        "The retrospective fits",
        "Mohn's rho and the hindcasts can be trusted only if the fits to shorter data are sound.",
        "Use fewer peels, or remove the cause that the message names.",
    ),
    CheckId.SETTINGS: Guide(
        "Settings and data",
        "A setting had no effect, or the data had to be used in a way that you may not expect.",
        "Change the setting that the message names, or confirm that this is what you meant.",
        "a setting or a part of the data needs checking",
    ),
    CheckId.STATUS_UNKNOWN: Guide(
        "Stock status",
        "A status is given only if the fit can say how uncertain it is.",
        "Remove the cause that the message names. Until then, give no advice from this fit.",
    ),
    CheckId.RUN: Guide(
        "Warnings of the run",
        "A job gave these warnings while it read the inputs or ran the model.",
        "Do what the message says, or confirm that this is what you meant.",
    ),
}
_SERIOUSNESS = [guide.title for guide in _GUIDES.values()]


def guide_for(id: str) -> Guide:
    """Find the guide of a check. One that is not listed explains itself in its message."""
    title = title_of(id)
    return next((x for known, x in _GUIDES.items() if TITLES[known] == title), Guide(title, "", ""))


def seriousness(guide: Guide) -> int:
    """Lower is more serious. A model's own checks follow those of the inputs."""
    return _SERIOUSNESS.index(guide.title if guide.title in _SERIOUSNESS else "Inputs")
