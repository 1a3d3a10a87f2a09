"""One output folder through a filing, a failed gate and a crash. The steps build on each other."""

import json
import shutil
import socket
from dataclasses import dataclass
from pathlib import Path

import dagster as dg
import pandas as pd
import pytest

from pdflow.pipeline.graph import pipeline_definitions
from pdflow.pipeline.run import Run
from pdflow.settings import load_settings
from pdflow.store.releases import Release, Releases
from pdflow.store.workspace import Workspace
from tests.pipeline.markets import assert_same_tables, edit, small_market
from tests.pipeline.running import pdflow, run_pipeline
from tests.report.copies import render

MODELS = ["merton_dd", "cdg", "champion"]

pytestmark = pytest.mark.xdist_group("life_cycle")


@dataclass(frozen=True)
class Story:
    data: Path
    out: Path
    first: Release
    second: Release
    filer: str
    progress: list


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """A first release; then a working file is damaged, and one firm files a statement that doubles its debt."""
    folder = tmp_path_factory.mktemp("story")
    data, out, progress = small_market(folder / "data"), folder / "out", []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", lambda _, address: pytest.fail(f"a run connected to {address}"))
        first = run_pipeline(data, out, models=MODELS)
    filer = first.tables.read("watchlist")["firm_id"].iloc[1]

    def with_new_filing(rows):
        last = rows[rows["firm_id"] == filer].sort_values(["period_end", "filed"]).tail(1)
        doubled = {name: 2 * last[name].astype(float) for name in ("current_liabilities", "total_liabilities")}
        return pd.concat([rows, last.assign(period_end="2025-11-30", filed="2025-12-15", accession="new-1", **doubled)])

    edit(data, "fundamentals", with_new_filing)
    (out / "work" / "rate_parameters" / "rate_parameters.parquet").write_bytes(b"damaged")
    return Story(
        data, out, first, run_pipeline(data, out, progress.append, history=True, models=MODELS), filer, progress
    )


def materialize(story, out, name, month="2025-06", **settings):
    definitions = pipeline_definitions(Run(story.data, out, load_settings(None, {"models": MODELS, **settings})))
    return definitions.resolve_implicit_global_asset_job_def().execute_in_process(
        {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
        instance=dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}}),
        asset_selection=[dg.AssetKey(name)],
        partition_key=month if name in ("asset_series", "model_pds") else None,
        raise_on_error=False,
    )


@pytest.fixture
def own_out(story, tmp_path):
    return shutil.copytree(story.out, tmp_path / "out", symlinks=True)


def test_a_new_filing_recomputes_one_month_and_no_study_of_outcomes(story):
    for name in ("asset_series", "champion_pds", "model_pds", "ratios", "deciles"):
        assert Workspace(story.out).stamp(name).facts["figures"]["months computed"] == 1
    unchanged = {line.split()[0] for line in story.progress if line.endswith("unchanged")}
    assert {"raw_prices", "daily_prices", "validation", "study_sedej_cox"} <= unchanged
    assert "rate_parameters" not in unchanged


def test_the_report_after_a_filing_equals_one_made_from_the_release_alone(story, tmp_path):
    assert (story.second.folder / "report.html").read_bytes() == render(story.second, tmp_path).read_bytes()


@pytest.mark.slow
def test_the_release_is_reproduced_by_a_full_rebuild_from_its_own_inputs(story, monkeypatch):
    from pdflow.audit import recompute

    def build_and_compare(run):
        rebuilt, is_new = build_release(run)
        assert_same_tables(story.second, rebuilt)
        return rebuilt, is_new

    build_release = recompute.build_release
    monkeypatch.setattr(recompute, "build_release", build_and_compare)
    outcome = pdflow("verify", "--out", story.out, "--recompute")
    assert outcome.status == 0
    assert "reproduced" in outcome.out


def test_the_change_list_names_the_filing_and_blames_the_debt(story):
    changes = json.loads((story.second.folder / "changes.json").read_text())
    assert changes["previous_release"] == story.first.name
    assert [(filing["firm_id"], filing["accession"]) for filing in changes["new_filings"]] == [(story.filer, "new-1")]
    assert [(move["firm_id"], move["cause"]) for move in changes["largest_pd_moves"]] == [(story.filer, "debt")]


@pytest.mark.parametrize("model", MODELS)
def test_diff_puts_the_whole_change_down_to_debt(story, model):
    first, *others = json.loads(pdflow("diff", "--out", story.out, "--model", model, "--json").out)["firms"]
    assert first["firm_id"] == story.filer
    assert first["from_debt"] == pytest.approx(first["new_pd"] - first["old_pd"], rel=1e-9)
    assert {firm["change"] for firm in others} == {0}
    assert "1 PDs rose" in pdflow("diff", "--out", story.out, "--model", model).out


def test_an_older_release_still_explains_itself_after_the_inputs_changed(story):
    arguments = ("explain", story.filer, "2025-12-31", "--out", story.out)
    assert "new-1" in pdflow(*arguments).out
    assert "new-1" not in pdflow(*arguments, "--release", "previous").out


def test_with_nothing_changed_no_run_starts(story):
    outcome = pdflow("run", story.data, "--out", story.out, "--models", ",".join(MODELS))
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.startswith("Nothing changed")
    assert Releases(story.out).get() == story.second


def test_a_failed_gate_exits_2_and_its_dataset_never_reaches_a_release(story, own_out, tmp_path):
    data = shutil.copytree(story.data, tmp_path / "data")
    edit(data, "fundamentals", lambda rows: rows.assign(total_liabilities="-5"))
    edit(data, "yields", lambda rows: rows.drop(columns="yield"))
    edit(data, "prices", lambda rows: rows.head(0))
    outcome = pdflow("run", data, "--out", own_out, "--models", ",".join(MODELS), history=True)
    assert outcome.status == 2
    assert "fundamentals.csv, row 2, column total_liabilities: must be zero or more" in outcome.err
    assert "yields.csv" in outcome.err
    assert "prices.csv" in outcome.err
    assert "Traceback" not in outcome.err
    with dg.DagsterInstance.from_config(str(own_out / "dagster")) as instance:
        check = instance.get_latest_asset_check_evaluation_record(
            dg.AssetCheckKey(dg.AssetKey("raw_fundamentals"), "gate")
        )
    assert check.evaluation.metadata["offending rows"].records[0].data["source_row"] == "2"
    assert not any(materialize(story, own_out, name).success for name in ("panel", "model_pds", "release"))
    assert Releases(own_out).get().name == story.second.name
    assert not Releases(own_out).get().faults()


@pytest.mark.slow
def test_research_that_raises_has_a_status_and_a_failed_check_and_the_pds_are_released(story, own_out, monkeypatch):
    monkeypatch.setattr("pdflow.pipeline.assets.studies._sample", lambda *_: None)
    failing = ["study_sedej_cox", "validation", "calibration", "power_curves", "rating_transitions"]
    for name in failing:
        shutil.rmtree(own_out / "work" / name)
    (own_out / "current").unlink()
    outcome = pdflow("run", story.data, "--out", own_out, "--models", ",".join(MODELS))
    assert outcome.status == 0, outcome.err
    assert "study_sedej_cox failed with AttributeError" in outcome.out
    release = Releases(own_out).get()
    failed = [gate for gate in release.manifest["gates"] if gate["check"] == "completed" and not gate["passed"]]
    assert {gate["dataset"] for gate in failed} == set(failing)
    assert release.tables.read("regressions").query("study == 'sedej_cox'")["status"].tolist() == ["study_failed"]
    assert release.tables.read("validation")["status"].tolist() == ["study_failed"]
    assert release.tables.read("watchlist").equals(story.second.tables.read("watchlist"))


def test_an_asset_can_be_materialized_alone_but_a_stale_mixture_is_not_released(story, own_out):
    for name in ("outcomes", "asset_series"):
        shutil.rmtree(own_out / "work" / name)
        assert materialize(story, own_out, name).success
    assert materialize(story, own_out, "release").success
    assert Releases(own_out).get().name == story.second.name

    result = materialize(story, own_out, "release", panel={"min_returns": 250})
    assert "other settings" in result.get_step_failure_events()[0].event_specific_data.error.to_string()


@pytest.fixture(scope="module")
def materializations(story):
    with dg.DagsterInstance.from_config(str(story.out / "dagster")) as instance:
        entries = instance.all_logs(story.second.manifest["dagster_run_id"], dg.DagsterEventType.ASSET_MATERIALIZATION)
    return {entry.asset_materialization.asset_key.path[0]: entry.asset_materialization for entry in entries}


def test_every_table_shows_its_row_count_versions_and_described_columns(materializations):
    assert len(materializations) > 60
    for name, made in materializations.items():
        assert {"dagster/data_version", "dagster/code_version"} <= made.tags.keys()
        if name not in ("report", "release", "data_docs"):
            assert made.metadata["dagster/row_count"].value >= 0
            columns = made.metadata["dagster/column_schema"].value.columns
            assert [f"{name}.{column.name}" for column in columns if not column.description] == []


def test_column_lineage_runs_from_the_source_columns_to_the_pd(materializations):
    reached, pending = set(), [("model_pds", "pd")]
    while pending:
        name, column = pending.pop()
        if (name, column) not in reached:
            reached.add((name, column))
            assert column in [c.name for c in materializations[name].metadata["dagster/column_schema"].value.columns]
            origins = materializations[name].metadata["dagster/column_lineage"].value.deps_by_column.get(column, [])
            pending += [(origin.asset_key.path[0], origin.column_name) for origin in origins]
    sources = {"raw_prices": "adj_close", "raw_fundamentals": "current_liabilities", "raw_yields": "yield"}
    assert set(sources.items()) <= reached
    assert ("raw_cds", "spread_bp") not in reached
