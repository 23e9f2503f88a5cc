include: "wiring/prepare_ocean.smk"


OCEAN = "results/{study}/ocean"


rule read_forcing:
    """Put the ocean's fields on the model's grid, layers and steps."""
    input:
        sources=ocean_sources,
    output:
        forcing=f"{OCEAN}/forcing.nc",
    log:
        "results/{study}/logs/read_forcing.log",
    params:
        order=stage("ocean:read_forcing", "ocean"),
    conda:
        ENVIRONMENT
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
        order=stage("ocean:average_months"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule make_forage:
    """Spin up and run the forage model, or read the supplied fields."""
    input:
        forcing=f"{OCEAN}/forcing.nc",
        climatology=f"{OCEAN}/climatology.nc",
        sources=forage_sources,
    output:
        forage=f"{OCEAN}/forage.nc",
        forage_climatology=f"{OCEAN}/forage_climatology.nc",
        skill=f"{OCEAN}/forage_skill.csv",
    log:
        "results/{study}/logs/make_forage.log",
    params:
        order=forage_order,
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule grid_fishery:
    """Put one fishery's catch, effort and lengths on the grid, and account for every record."""
    input:
        unpack(fishery_sources),
        forcing=f"{OCEAN}/forcing.nc",
    output:
        sites="results/{study}/fisheries/{fishery}.nc",
        records="results/{study}/fisheries/{fishery}.records.csv",
    log:
        "results/{study}/logs/grid_fishery.{fishery}.log",
    params:
        order=fishery_order,
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
