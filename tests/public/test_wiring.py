"""Which files a run may make."""

import gzip
import json

import pytest
from support.studies import ROOT

from shoalcast.core.errors import InputError
from shoalcast.core.project import Project, load_studies
from shoalcast.io.yaml_file import read_yaml
from shoalcast.public.wiring import awaited_files, public_files, public_jobs

CATCH_FILES = {
    "pacific_basin/wcpfc_purse_seine": "YY",
    "pacific_basin/wcpfc_pole_and_line": "YY",
    "pacific_basin/iattc_purse_seine": "year",
    "pacific_longline/wcpfc_longline": "YY",
    "pacific_longline/iattc_longline": "Year",
    "pacific_longline/spc_yft_catch": "year",
    "pacific_longline/spc_yft_summary": "year",
}


def project(folder, **settings):
    return Project(studies={}, data_dir=str(folder), public_data=settings)


def write_catches(folder, last_year):
    for name, column in CATCH_FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        content = gzip.compress(f"{column},catch\n{last_year},1\n1981,1\n".encode())
        (folder / f"{name}.csv.gz").write_bytes(content)


def test_every_file_of_every_public_study_can_be_made(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    config = read_yaml("workflow/config/public.yaml") | {"data_dir": str(tmp_path)}
    studies = load_studies(config, "public.yaml", read_yaml)
    variants = [variant for study in studies.values() for variant in study.variants.values()]
    needed = {path for variant in variants for path in variant.input_files().values()}
    assert len(needed) > 30
    assert {path for path in needed if not (ROOT / path).exists()} <= set(
        public_files(project(tmp_path))
    )


def test_the_default_studies_have_no_job_that_downloads():
    assert public_jobs(Project.model_validate(read_yaml(ROOT / "config.yaml"))) == []


def test_only_missing_files_are_outputs(tmp_path):
    (tmp_path / "stocks").mkdir()
    (tmp_path / "stocks" / "iccat_catch.csv").touch()
    (tmp_path / "stocks" / "polacheck.csv").symlink_to(tmp_path / "unmounted")
    jobs = {job.name: job for job in public_jobs(project(tmp_path))}
    assert list(jobs["derive_iccat"].outputs.values()) == [f"{tmp_path}/stocks/iccat_cpue.csv"]
    assert not {"derive_polacheck", "download_polacheck"} & jobs.keys()


def test_a_read_only_folder_awaits_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("os.access", lambda *_: False)  # Permissions do not bind root.
    assert awaited_files(project(tmp_path)) == []
    assert public_jobs(project(tmp_path)) == []


@pytest.mark.parametrize(("settings", "year"), [({}, 2010), ({"last_catch_year": 2016}, 2016)])
def test_the_last_year_reaches_each_catch_file(tmp_path, settings, year):
    plans = [json.loads(job.plan)["options"] for job in public_jobs(project(tmp_path, **settings))]
    dated = {plan["files"][0]: plan["arguments"] for plan in plans if plan.get("arguments")}
    assert dated == {f"{name}.csv.gz": {"last_year": year} for name in CATCH_FILES}


def test_catch_files_that_contradict_the_last_year_are_refused(tmp_path):
    write_catches(tmp_path, 2010)
    assert awaited_files(project(tmp_path, last_catch_year=2010))
    with pytest.raises(InputError, match=r"it ends in 2010, but .* is 2016"):
        awaited_files(project(tmp_path, last_catch_year=2016))


def test_longer_catch_files_are_used_but_not_joined_by_a_shorter_one(tmp_path):
    write_catches(tmp_path, 2016)
    awaited = awaited_files(project(tmp_path))
    assert not any(path.endswith(f"{name}.csv.gz") for path in awaited for name in CATCH_FILES)
    (tmp_path / "pacific_basin" / "wcpfc_purse_seine.csv.gz").unlink()
    with pytest.raises(InputError, match=r"it ends in 2016, but .* is 2010"):
        awaited_files(project(tmp_path))
