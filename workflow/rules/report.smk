"""The tables, pages and manifest of any study."""

from shoalcast.runner.plan import plan_without_study


rule collect_tables:
    """Gather the estimates and skill scores of all the study's fits."""
    input:
        estimates=ask(wiring.estimate_tables),
        skill=ask(wiring.skill_tables),
    output:
        estimates=report("results/{study}/estimates.csv", category="{study}"),
        skill=report("results/{study}/skill.csv", category="{study}"),
    log:
        "results/{study}/logs/collect_tables.log",
    params:
        plan=ask(wiring.plain_plan("runner.stages.tabulate:collect_tables")),
    script:
        STAGE_SCRIPT


rule describe_study:
    """Say what the study is, and whether its data are synthetic."""
    output:
        about="results/{study}/about.txt",
    log:
        "results/{study}/logs/describe_study.log",
    params:
        plan=ask(wiring.plain_plan("runner.stages.tabulate:describe_study", "model", "description")),
    priority: 1
    script:
        STAGE_SCRIPT


rule draw_chapter:
    """Plot one part of the results, and put it into words for the report."""
    input:
        results=ask(wiring.chapter_files),
    output:
        figures=report(directory("results/{study}/figures/{chapter}"), patterns=["{name}.png"], category="{study}"),
    log:
        "results/{study}/logs/draw_chapter.{chapter}.log",
    params:
        plan=ask(wiring.chapter_plan),
    resources:
        **DRAWING,
    script:
        STAGE_SCRIPT


rule write_page:
    """Join the chapters and the provenance into one self-contained page."""
    input:
        chapters=ask(wiring.chapter_folders),
        results=ask(wiring.study_targets),
    output:
        page=report("results/{study}/report.html", category="{study}"),
    log:
        "results/{study}/logs/write_page.log",
    params:
        plan=ask(wiring.whole_study_plan("report.stages:write_page", CONFIG)),
    script:
        STAGE_SCRIPT


rule write_manifest:
    """List every file of the study with its checksum, and every job with its inputs and time."""
    input:
        page="results/{study}/report.html",
        results=ask(wiring.listed_results),
    output:
        manifest="results/{study}/manifest.json",
        timings="results/{study}/timings.csv",
    log:
        "results/{study}/logs/write_manifest.log",
    params:
        plan=ask(wiring.whole_study_plan("runner.manifest:write_manifest", CONFIG)),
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
        plan=plan_without_study("shoalcast.report.stages:write_index"),
    script:
        STAGE_SCRIPT
