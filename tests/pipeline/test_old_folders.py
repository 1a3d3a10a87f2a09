"""An output folder of each released format opens whole, and the next run carries on in it.

Each archive in `formats/` is what `pdflow run data --out out --models merton_dd,champion` wrote for a simulated market
of five firms. Format 1 is from commit c8b485b. Format 2 has the layout `months`, and comes without Dagster's history.
"""

import json
import shutil
import tarfile
from pathlib import Path

import dagster as dg
import pytest

import pdflow as package
from pdflow.store.releases import FORMAT_VERSION, INPUTS, Releases
from tests.pipeline.markets import assert_same_tables
from tests.pipeline.running import pdflow, run_pipeline

MODELS = ["merton_dd", "champion"]
TABLES_AND_PDS = {1: (26, 528), 2: (36, 693)}
EARLIER_RUNS = {1: 1, 2: 0}


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def version(request):
    return request.param


@pytest.fixture
def out(version, tmp_path):
    with tarfile.open(Path(__file__).parent / "formats" / f"output_{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="tar")
    return tmp_path / "out"


def test_every_command_reads_an_old_release(version, out, tmp_path):
    results = package.load(out)
    assert results.manifest["format_version"] == version
    assert (len(results), len(results.model_pds)) == TABLES_AND_PDS[version]
    first = results.watchlist.query("basis == 'shipped'").iloc[0]
    firm = first["firm_id"]
    for arguments in (
        ["verify"],
        ["releases"],
        ["assets", firm],
        ["diff", "current"],
        ["show", firm],
        ["what-if", firm, "--equity", "0.5"],
        ["export", "--to", tmp_path / "validator.html"],
        ["export", "--to", tmp_path / "csv"],
    ):
        outcome = pdflow(*arguments, "--out", out)
        assert outcome.status == 0, outcome.err
    explained = json.loads(pdflow("explain", firm, "2025-12", "--model", "champion", "--json", "--out", out).out)
    assert explained["champion"]["pd_12m"] == first["pd"]


@pytest.mark.slow
def test_the_next_run_carries_on_and_gives_what_a_new_folder_gets(version, out, tmp_path):
    old = Releases(out).get()
    data = shutil.copytree(old.folder / INPUTS, tmp_path / "data")
    new = run_pipeline(data, out, history=True, models=MODELS)
    assert Releases(out).all() == [old, new]
    assert not old.faults()
    assert json.loads((new.folder / "changes.json").read_bytes())["previous_release"] == old.name
    for name in old.tables.paths:
        assert set(old.tables.schema(name).names) <= set(new.tables.schema(name).names)
    assert pdflow("diff", "--out", out).status == 0
    with dg.DagsterInstance.from_config(str(out / "dagster")) as instance:
        statuses = [run.status for run in instance.get_runs()]
    assert statuses == [dg.DagsterRunStatus.SUCCESS] * (EARLIER_RUNS[version] + 1)
    assert_same_tables(new, run_pipeline(data, tmp_path / "fresh", models=MODELS))
