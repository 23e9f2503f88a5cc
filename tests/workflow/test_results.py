"""One finished run: what reruns it, how it is verified, and what its files and pages hold."""

import json
import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import psutil
import pytest
import xarray as xr
from compliance_checker.suite import CheckSuite
from playwright.sync_api import sync_playwright

from shoalcast.core.settings import merge
from shoalcast.io.checksums import fresh_checksum

PAGES = {"write_page", "write_manifest"}
CATCH = "data/catch $x; (1).csv"


def of(study, jobs):
    assert all(job.startswith(f"{study}/") for job in jobs), jobs
    return {job.removeprefix(f"{study}/") for job in jobs}


def passed(score):
    return score[0] == score[1] if isinstance(score, tuple) else score is not False


def append(path, text):
    path.write_text(path.read_text() + text)


def test_a_second_run_and_a_touched_file_rerun_nothing(project):
    assert project.planned() == set()
    for name in (CATCH, "config.yaml", "code/shoalcast/tuna/model/model.py"):
        os.utime(project.folder / name, (time.time() + 5,) * 2)
    assert project.planned() == set()


def test_a_lost_result_is_planned_again(project):
    (project.folder / "results/reef/forecast/main.nc").unlink()
    assert "look_ahead.main" in of("reef", project.planned())


def test_a_changed_catch_file_reruns_gridding_and_what_follows(project):
    append(project.folder / CATCH, "2001,3,182.5,2.5,10,100\n")
    jobs = of("tuna", project.planned())
    assert {
        "grid_fishery.seine",
        "estimate.main.maximum_likelihood",
        "simulate_tuna.main",
        *PAGES,
    } <= jobs
    assert not jobs & {"read_forcing", "average_months", "make_forage", "spin_up.main"}
    assert f"stale: grid_fishery.seine: its input {CATCH} has changed" in project.run(
        "shoalcast", "verify", "results/tuna", succeeds=False
    )


def test_a_changed_setting_reruns_just_what_reads_it(project, studies):
    project.configure(**merge(studies, {"reef": {"forecast": {"horizon": 3}}}))
    assert of("reef", project.planned()) == {"look_ahead.main", "draw_chapter.forecast", *PAGES}
    assert "forecast.horizon has changed" in project.run(
        "shoalcast", "verify", "results/reef", succeeds=False
    )
    project.configure(
        **merge(studies, {"tuna": {"fisheries": {"seine": {"likelihood": "poisson"}}}})
    )
    jobs = of("tuna", project.planned())
    assert "estimate.main.maximum_likelihood" in jobs
    assert not jobs & {"make_forage", "grid_fishery.seine"}


def test_a_changed_module_reruns_just_the_stages_that_use_it(project):
    append(project.folder / "code/shoalcast/equations/models/reef.py", "REEF = REEF\n")
    assert {"synthesize_series.main", "estimate.main.enkf"} <= of("reef", project.planned())
    assert "its code has changed" in project.run(
        "shoalcast", "verify", "results/reef", succeeds=False
    )


def test_a_restyled_plot_reruns_no_fit(project):
    append(project.folder / "code/shoalcast/report/plots/style.py", 'LAND = "tan"\n')
    assert {job.split("/")[1].split(".")[0] for job in project.planned()} == {
        "draw_chapter",
        *PAGES,
    }


def test_after_a_kill_in_a_fit_one_core_finishes_with_the_same_results(project):
    folder = project.folder / "results/tuna/fits/main/maximum_likelihood"
    before = {
        name: fresh_checksum(project.folder / "results/tuna" / name)
        for name in ("estimates.csv", "skill.csv", "scenarios/main.csv")
    }
    shutil.rmtree(folder)
    command = project.command(
        "snakemake",
        "--cores",
        "2",
        "--forcerun",
        str((folder / "fit.nc").relative_to(project.folder)),
    )
    run = subprocess.Popen(
        command, cwd=project.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    journal = folder / ".journal"
    while run.poll() is None and not (
        journal.exists() and journal.read_text().count("gradient/") > 1
    ):
        time.sleep(0.01)
    for process in [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]:
        process.send_signal(signal.SIGKILL)
    run.wait()
    assert not (folder / "fit.nc").exists()
    assert "resuming an interrupted fit" in project.run("snakemake", "--cores", "1")
    assert {
        name: fresh_checksum(project.folder / "results/tuna" / name) for name in before
    } == before
    project.run("shoalcast", "verify", "results/tuna")


def test_verify_names_what_was_changed_lost_or_left(project):
    assert "files are as the run left them" in project.run(
        "shoalcast", "verify", "results/tuna", "results/reef"
    )
    study = project.folder / "results/reef"
    raw = bytearray((study / "fits/main/enkf/fit.nc").read_bytes())
    raw[-1] ^= 1
    (study / "fits/main/enkf/fit.nc").write_bytes(raw)
    (study / "skill.csv").rename(study / "old.csv")
    lines = project.run("shoalcast", "verify", "results/reef", succeeds=False).splitlines()
    assert [line.rpartition(":")[0] for line in lines[:-1]] == [
        "changed: fits/main/enkf/fit.nc",
        "lost: skill.csv",
        "stale: old.csv",
    ]
    append(study / "manifest.json", " ")
    assert "manifest itself was changed" in project.run(
        "shoalcast", "verify", "results/reef", succeeds=False
    )


def test_a_failed_job_says_why_and_leaves_no_output(project):
    append(project.folder / CATCH, "2001,13,182.5,2.5,10,100\n")
    for said in (project.run("shoalcast", "check", succeeds=False), project.make(succeeds=False)):
        assert "column 'month': '13' is not a month. Write 1 to 12." in said
    assert not list(project.folder.glob("results/tuna/fisheries/*"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"reef": {"estimaters": {}}},
            "studies.reef: 'estimaters' is not a setting. Write 'estimators' instead.",
        ),
        ({"../out": {"model": "reef"}}, "'../out' cannot be a name"),
        ({"reef": {"generate": None, "data": CATCH}}, "holds results on synthetic data"),
    ],
)
def test_a_bad_config_stops_before_any_job(project, studies, change, message):
    project.configure(**merge(studies, change))
    said = project.make(succeeds=False)
    assert message in said
    assert "Traceback" not in said


def test_the_tables_have_their_columns_and_synthetic_data_are_marked(built):
    results = built.folder / "results"
    assert (
        ",".join(pd.read_csv(results / "reef/estimates.csv"))
        == "experiment,estimator,parameter,estimate,sd,truth"
    )
    assert (
        ",".join(pd.read_csv(results / "tuna/skill.csv"))
        == "experiment,series,metric,value,baseline"
    )
    assert pd.read_csv(results / "reef/forecast/main.csv")["synthetic"].all()
    assert all(
        b"Synthetic data" in path.read_bytes() for path in results.glob("reef/figures/*/*.png")
    )


def test_netcdf_results_pass_a_cf_checker_and_carry_their_provenance(built):
    suite = CheckSuite()
    paths = sorted((built.folder / "results").rglob("*.nc"))
    suite.load_all_available_checkers()
    assert len(paths) == 13
    for path in paths:
        attributes = xr.load_dataset(path).attrs
        assert attributes["shoalcast_format"] == 1
        assert attributes["data_origin"].startswith("Synthetic")
        assert "jax" in json.loads(attributes["library_versions"])
        for source, digest in json.loads(attributes["input_sha256"]).items():
            assert fresh_checksum(built.folder / source) == digest
        results, errors = suite.run_all(suite.load_dataset(str(path)), ["cf:1.11"], None, [])[
            "cf:1.11"
        ]
        failed = [one.msgs for one in results if one.weight > 1 and not passed(one.value)]
        assert not failed, (path, failed)
        assert not errors, path


def test_snakemakes_own_report_builds(project):
    project.make("--report", "own.html")
    assert "main.enkf.png" in (project.folder / "own.html").read_text()


def test_the_pages_work_in_a_browser(built):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        requests = []
        errors = []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", errors.append)
        page.goto((built.folder / "results/report.html").as_uri())
        page.click("text=tuna")
        assert page.inner_text(".question") == "Is <b>this</b> & that shown as text?"
        assert "records that it did not see" in page.inner_text("#answer")
        assert page.locator("section").evaluate_all("all => all.map(one => one.id)") == [
            "answer",
            "data",
            "fit",
            "diagnostics",
            "forecasts",
            "provenance",
        ]
        assert page.locator("img").evaluate_all("all => all.every(one => one.naturalWidth > 0)")
        first_map = page.locator(".map").first
        january = first_map.screenshot()
        page.locator("input[type=range]").fill("6")
        assert page.inner_text("output") == "2001-07"
        assert first_map.screenshot() != january
        page.set_viewport_size({"width": 400, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert not errors
    assert len([url for url in requests if not url.startswith("data:")]) == 2
