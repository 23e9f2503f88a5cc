"""Reference points, advice and tests of harvest rules, for any model with a harvest."""

from shoalcast.core.management_settings import MANAGEMENT_TABLES
from shoalcast.core.study import ADVICE_TABLES
from shoalcast.runner import advice_wiring

ADVICE = "results/{study}/advice/{experiment}/{estimator}"


rule give_advice:
    """Find one fit's reference points, stock status, catch table and advised catch."""
    input:
        unpack(ask(advice_wiring.advice_files)),
    output:
        status=f"{ADVICE}/status.nc",
        **{name: f"{ADVICE}/{name}.csv" for name in ADVICE_TABLES},
    log:
        "results/{study}/logs/give_advice.{experiment}.{estimator}.log",
    params:
        plan=ask(advice_wiring.advice_plan),
    threads: ask(wiring.threads)
    resources:
        **PREPARING,
    script:
        STAGE_SCRIPT


rule collect_advice:
    """Gather the advice of all the study's fits."""
    input:
        tables=ask(advice_wiring.advice_tables),
    output:
        **{name: f"results/{{study}}/assessment/{name}.csv" for name in ADVICE_TABLES},
    log:
        "results/{study}/logs/collect_advice.log",
    params:
        plan=ask(wiring.plain_plan("runner.stages.gather_advice:collect_advice")),
    script:
        STAGE_SCRIPT


rule pool_status:
    """Pool the stock status of the experiments that the study names, with their weights."""
    input:
        statuses=ask(advice_wiring.pooled_files),
    output:
        table="results/{study}/assessment/pooled_status.csv",
    log:
        "results/{study}/logs/pool_status.log",
    params:
        plan=ask(advice_wiring.pool_plan),
    script:
        STAGE_SCRIPT


rule close_loop:
    """Test the management procedures, with one experiment's fit as the truth."""
    input:
        unpack(ask(advice_wiring.loop_files)),
    output:
        runs="results/{study}/management/{experiment}.nc",
    log:
        "results/{study}/logs/close_loop.{experiment}.log",
    params:
        plan=ask(advice_wiring.loop_plan),
    threads: ask(wiring.threads)
    resources:
        **FITTING,
    script:
        STAGE_SCRIPT


rule collect_loops:
    """Tabulate how each procedure performs under every operating model."""
    input:
        runs=ask(advice_wiring.all_loops),
    output:
        **{name: f"results/{{study}}/management/{name}.csv" for name in MANAGEMENT_TABLES},
    log:
        "results/{study}/logs/collect_loops.log",
    params:
        plan=ask(wiring.plain_plan("runner.stages.gather_loops:collect_loops")),
    script:
        STAGE_SCRIPT
