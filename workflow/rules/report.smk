rule describe_study:
    """Say what the study is, and whether its data are synthetic."""
    output:
        about="results/{study}/about.txt",
    log:
        "results/{study}/logs/describe_study.log",
    params:
        order=stage("tabulate:describe_study", "model", "description"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule collect_tables:
    """Gather the estimates and skill scores of all the study's fits."""
    input:
        estimates=estimate_files,
        skill=skill_files,
    output:
        estimates="results/{study}/estimates.csv",
        skill="results/{study}/skill.csv",
    log:
        "results/{study}/logs/collect_tables.log",
    params:
        order=stage("tabulate:collect_tables"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
