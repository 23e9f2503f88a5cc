"""The family of differential equations: their time series."""

from shoalcast.equations import wiring as equations


rule read_series:
    """Read the time series of stocks and drivers from the study's tables."""
    input:
        sources=ask(equations.series_sources),
    output:
        observations="results/{study}/observed/{experiment}.nc",
    log:
        "results/{study}/logs/read_series.{experiment}.log",
    params:
        plan=ask(equations.reading_plan),
    script:
        STAGE_SCRIPT


rule copy_equations:
    """Keep the user's own model, and the modules and files that it reads, with its results."""
    input:
        file=ask(equations.own_equations),
    output:
        equations="results/{study}/equations/{experiment}.py",
        reads=directory("results/{study}/equations/{experiment}.reads"),
    log:
        "results/{study}/logs/copy_equations.{experiment}.log",
    params:
        plan=ask(equations.copying_plan),
    script:
        STAGE_SCRIPT


rule synthesize_series:
    """Simulate differential equations with the true parameters, and observe them."""
    input:
        sources=ask(equations.series_sources),
    output:
        observations="results/{study}/simulated/{experiment}.nc",
    log:
        "results/{study}/logs/synthesize_series.{experiment}.log",
    params:
        plan=ask(equations.generating_plan),
    script:
        STAGE_SCRIPT
