"""The tuna family: from the ocean and the fisheries to runs of the model."""

from shoalcast.tuna import wiring as tuna

OCEAN = "results/{study}/ocean"


rule read_forcing:
    """Put the ocean's fields on the model's grid, layers and steps."""
    input:
        sources=ask(tuna.ocean_sources),
    output:
        forcing=f"{OCEAN}/forcing.nc",
    log:
        "results/{study}/logs/read_forcing.log",
    params:
        plan=ask(tuna.forcing_plan),
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule average_months:
    """Make the forcing's monthly climatology."""
    input:
        forcing=f"{OCEAN}/forcing.nc",
    output:
        climatology=f"{OCEAN}/climatology.nc",
    log:
        "results/{study}/logs/average_months.log",
    params:
        plan=ask(tuna.climatology_plan),
    script:
        STAGE_SCRIPT


rule make_forage:
    """Spin up and run the forage model, or read the supplied fields."""
    input:
        forcing=f"{OCEAN}/forcing.nc",
        climatology=f"{OCEAN}/climatology.nc",
        sources=ask(tuna.forage_sources),
    output:
        forage=f"{OCEAN}/forage.nc",
        forage_climatology=f"{OCEAN}/forage_climatology.nc",
        skill=f"{OCEAN}/forage_skill.csv",
    log:
        "results/{study}/logs/make_forage.log",
    params:
        plan=ask(tuna.forage_plan),
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule grid_fishery:
    """Put one fishery's catch, effort and lengths on the grid, and account for every record."""
    input:
        unpack(ask(tuna.fishery_sources)),
        forcing=f"{OCEAN}/forcing.nc",
    output:
        sites="results/{study}/fisheries/{fishery}.nc",
        records="results/{study}/fisheries/{fishery}.records.csv",
    log:
        "results/{study}/logs/grid_fishery.{fishery}.log",
    params:
        plan=ask(tuna.fishery_plan),
    script:
        STAGE_SCRIPT


rule synthesize_catch:
    """Generate effort, and the catch and lengths that the true parameters yield from it."""
    input:
        unpack(ask(tuna.unfished_files)),
    output:
        tables=directory("results/{study}/generated"),
    log:
        "results/{study}/logs/synthesize_catch.log",
    params:
        plan=ask(tuna.synthetic_plan),
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule spin_up:
    """Grow the tuna on the climatology, to the state that the run starts from."""
    input:
        unpack(ask(tuna.spin_up_files)),
    output:
        state="results/{study}/spin_up/{experiment}.nc",
    log:
        "results/{study}/logs/spin_up.{experiment}.log",
    params:
        plan=ask(tuna.spin_up_plan),
    threads: ask(wiring.threads)
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule simulate_tuna:
    """Run the tuna through the study's dates, with the fit's estimates if there is one."""
    input:
        unpack(ask(tuna.fitted_files)),
    output:
        simulation="results/{study}/tuna/{experiment}.nc",
        restart="results/{study}/tuna/{experiment}.restart.nc",
        skill="results/{study}/tuna/{experiment}.skill.csv",
        removals="results/{study}/removals/{experiment}.csv",
    log:
        "results/{study}/logs/simulate_tuna.{experiment}.log",
    params:
        plan=ask(tuna.simulation_plan),
    threads: ask(wiring.threads)
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule run_scenarios:
    """Run the tuna with other fishing, for the estimates and for draws around them."""
    input:
        unpack(ask(tuna.fitted_files)),
    output:
        table="results/{study}/scenarios/{experiment}.csv",
    log:
        "results/{study}/logs/run_scenarios.{experiment}.log",
    params:
        plan=ask(tuna.scenarios_plan),
    threads: ask(wiring.threads)
    resources:
        **FITTING,
    script:
        STAGE_SCRIPT


rule measure_depletion:
    """Run the tuna without each fishery and without any, and refit other trends in catchability."""
    input:
        unpack(ask(tuna.fitted_files)),
    output:
        table="results/{study}/depletion/{experiment}.csv",
        fisheries="results/{study}/depletion/{experiment}.fisheries.csv",
        profile="results/{study}/depletion/{experiment}.profile.csv",
    log:
        "results/{study}/logs/measure_depletion.{experiment}.log",
    params:
        plan=ask(tuna.depletion_plan),
    threads: ask(wiring.threads)
    resources:
        **FITTING,
    script:
        STAGE_SCRIPT


rule project_climate:
    """Run the forage and the tuna under one climate, for the estimates and for draws around them."""
    input:
        unpack(ask(tuna.fitted_files)),
    output:
        projected="results/{study}/projection/runs/{experiment}/{climate}.nc",
    log:
        "results/{study}/logs/project_climate.{experiment}.{climate}.log",
    params:
        plan=ask(tuna.climate_plan("project")),
    threads: ask(wiring.threads)
    resources:
        **FITTING,
    script:
        STAGE_SCRIPT


rule map_climate:
    """Store the maps of every step under one climate."""
    input:
        unpack(ask(tuna.fitted_files)),
    output:
        maps="results/{study}/projection/monthly/{experiment}/{climate}.nc",
    log:
        "results/{study}/logs/map_climate.{experiment}.{climate}.log",
    params:
        plan=ask(tuna.climate_plan("map_steps")),
    threads: ask(wiring.threads)
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule compare_climates:
    """Tabulate each climate's change against the run without a change of climate."""
    input:
        runs=ask(tuna.projection_runs),
    output:
        change="results/{study}/projection/change.csv",
        spread="results/{study}/projection/spread.csv",
        experiments="results/{study}/projection/experiments.csv",
    log:
        "results/{study}/logs/compare_climates.log",
    params:
        plan=ask(tuna.comparison_plan),
    script:
        STAGE_SCRIPT


rule follow_fluxes:
    """Follow the fish of each region through each quarter, with the fit's estimates if any."""
    input:
        unpack(ask(tuna.fitted_files)),
    output:
        table="results/{study}/fluxes/{experiment}.csv",
    log:
        "results/{study}/logs/follow_fluxes.{experiment}.log",
    params:
        plan=ask(tuna.fluxes_plan),
    threads: ask(wiring.threads)
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule follow_tags:
    """Move the tags from their release to their recapture, with the fit's estimates if any."""
    input:
        unpack(ask(tuna.fitted_files)),
    output:
        maps="results/{study}/tags/{experiment}.nc",
    log:
        "results/{study}/logs/follow_tags.{experiment}.log",
    params:
        plan=ask(tuna.tags_plan),
    threads: ask(wiring.threads)
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT
