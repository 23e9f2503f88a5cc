include: "wiring/report.smk"


rule collect_tables:
    """Gather the estimates and skill scores of all the study's fits."""
    input:
        estimates=fit_tables,
        skill=skill_tables,
    output:
        estimates=report("results/{study}/estimates.csv", category="{study}"),
        skill=report("results/{study}/skill.csv", category="{study}"),
    log:
        "results/{study}/logs/collect_tables.log",
    params:
        order=stage("tabulate:collect_tables"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule describe_study:
    """Say what the study is, and whether its data are synthetic."""
    output:
        about="results/{study}/about.txt",
    log:
        "results/{study}/logs/describe_study.log",
    params:
        order=stage("tabulate:describe_study", "model", "description"),
    priority: 1
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule draw_chapter:
    """Plot one part of the results, and put it into words for the report."""
    input:
        results=chapter_files,
    output:
        figures=report(directory("results/{study}/figures/{chapter}"), patterns=["{name}.png"], category="{study}"),
    log:
        "results/{study}/logs/draw_chapter.{chapter}.log",
    params:
        order=chapter_order,
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule write_page:
    """Join the chapters and the provenance into one self-contained page."""
    input:
        chapters=chapter_folders,
        results=study_targets,
    output:
        page=report("results/{study}/report.html", category="{study}"),
    log:
        "results/{study}/logs/write_page.log",
    params:
        order=whole_study_stage("pages:write_page"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule write_manifest:
    """List every file of the study with its checksum, and every job with its inputs and time."""
    input:
        page="results/{study}/report.html",
    output:
        manifest="results/{study}/manifest.json",
        timings="results/{study}/timings.csv",
    log:
        "results/{study}/logs/write_manifest.log",
    params:
        order=whole_study_stage("manifest:write_manifest"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT


rule write_index:
    """Link the page of every study in results/."""
    input:
        manifests=expand("results/{study}/manifest.json", study=STUDIES),
    output:
        index="results/report.html",
    log:
        "results/.index/logs/write_index.log",
    params:
        order=plan_without_study("shoalcast.stages.pages:write_index"),
    conda:
        ENVIRONMENT
    script:
        STAGE_SCRIPT
