"""Reference points and advice, for any model with a harvest."""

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
