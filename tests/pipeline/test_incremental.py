"""Keeping months never changes a result. Here on the long tables; `test_faults` does it on whole runs."""

import os
import signal

import numpy as np
import pandas as pd
import pytest

from pdflow.errors import InputError
from pdflow.pipeline.assets.calibration import asset_series
from pdflow.pipeline.assets.champion import champion_pds
from pdflow.pipeline.assets.portfolio import stress
from pdflow.pipeline.assets.structural import model_pds
from pdflow.pipeline.run import Run
from pdflow.pipeline.stages import calibration, repricing
from pdflow.settings import load_settings
from pdflow.store.months import write_month
from pdflow.store.tables import Tables, from_frame, write_frame
from pdflow.store.workspace import Stamp

MODELS = ["merton_dd", "naive", "cdg", "champion"]
DATASETS = (asset_series, champion_pds, model_pds, stress)


@pytest.fixture
def frames(demo_release):
    tables = demo_release.tables
    firms = [("firm_id", "in", sorted(tables.read("panel")["firm_id"].unique())[:8])]
    own = {name: tables.read(name, filters=firms) for name in ("panel", "daily_prices", "known_statements")}
    own["panel"] = own["panel"].query("date > '2022-03-01' and date < '2024-01-01'").reset_index(drop=True)
    own["daily_prices"] = own["daily_prices"].query("date < '2024-01-01'").copy()
    return own | {name: tables.read(name) for name in ("daily_rates", "rate_parameters", "champion_fits")}


def build(out, frames, values, datasets=DATASETS):
    """Store the frames as if they had been built, and bring the datasets up to date. Gives their stamps."""
    run = Run(None, out, load_settings(None, {"models": MODELS, "run": {"batch_rows": 100}} | values))
    for name, frame in frames.items():
        with run.workspace.scratch() as folder:
            if name in ("panel", "daily_prices"):
                for month, rows in frame.groupby(frame["date"].dt.to_period("M")):
                    write_month(folder / f"{name}.parquet", str(month), [from_frame(rows)])
            else:
                write_frame(frame, folder / f"{name}.parquet")
            run.workspace.store(folder, Stamp(name, "", {}, ""))
    stamps = {dataset.name: dataset.materialize(run)[0] for dataset in datasets}
    assert not any(stamp.failure for stamp in stamps.values())
    return stamps


def assert_same(first, second):
    assert {name: stamp.files for name, stamp in first.items()} == {name: s.files for name, s in second.items()}


def computed(stamp):
    return stamp.facts["figures"]["months computed"]


def random_change(rng, frames, values):
    def scale(name, column, rows):
        frames[name].loc[rng.choice(frames[name].index, rows), column] *= rng.uniform(1.1, 1.5)

    def drop(rows):
        frames["panel"] = frames["panel"][~rows].reset_index(drop=True)

    panel = frames["panel"]
    rng.choice(
        [
            lambda: scale("daily_prices", "log_return", 3),
            lambda: scale("daily_prices", "market_value", 3),
            lambda: scale("known_statements", "debt", 3),
            lambda: scale("panel", "debt", 20),
            lambda: scale("daily_rates", "rate", 1),
            lambda: scale("rate_parameters", "long_rate", 2),
            lambda: drop(panel["firm_id"] == rng.choice(panel["firm_id"])),
            lambda: scale("champion_fits", "estimate", 20),
            lambda: drop(panel["date"] == rng.choice(panel["date"])),
            lambda: drop(rng.random(len(panel)) < 0.1),
            lambda: values.update(horizons=[float(rng.integers(2, 9))]),
            lambda: values.update(models=list(map(str, rng.choice(MODELS, 2, replace=False)))),
            lambda: values.update(panel={"window_form": str(rng.choice(["as_reported", "carried_back"]))}),
            lambda: values.update(run={"batch_rows": int(rng.integers(60, 400))}),
        ]
    )()


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_any_sequence_of_changes_gives_the_bytes_of_a_full_rebuild(frames, tmp_path, seed):
    rng, values = np.random.default_rng(seed), {"panel": {"window_form": ("as_reported", "carried_back")[seed % 2]}}
    build(tmp_path / "kept", frames | {"panel": frames["panel"].iloc[30:-30]}, values)
    for step in range(5):
        random_change(rng, frames, values)
        assert_same(build(tmp_path / "kept", frames, values), build(tmp_path / f"full{step}", frames, values))


@pytest.mark.parametrize(
    ("table", "column", "date_column", "year"),
    [
        ("daily_rates", "rate", "date", 2022),
        ("known_statements", "debt", "valid_from", 2022),
        ("champion_fits", "estimate", "fitted_on", 2023),
        ("champion_fits", "estimate", "fitted_on", 2026),  # The shipped coefficients.
    ],
)
def test_a_correction_to_any_input_reaches_the_months_that_use_it(frames, tmp_path, table, column, date_column, year):
    values = {"panel": {"window_form": "as_reported"}}
    before = build(tmp_path / "kept", frames, values)
    frames[table].loc[frames[table][date_column].dt.year == year, column] *= 1.2
    after = build(tmp_path / "kept", frames, values)
    assert after["model_pds"].version != before["model_pds"].version
    assert_same(after, build(tmp_path / "full", frames, values))


def test_a_changed_return_recomputes_only_the_months_that_can_reach_it(frames, tmp_path):
    build(tmp_path, frames, {})
    prices, firm_id = frames["daily_prices"], frames["panel"]["firm_id"].mode()[0]
    prices.loc[(prices["firm_id"] == firm_id) & (prices["date"] == "2022-06-15"), "log_return"] += 0.01
    stamps = build(tmp_path, frames, {})
    assert computed(stamps["asset_series"]) == 17  # To October 2023: a window, and a return of up to a quarter.
    assert stamps["asset_series"].facts["new_months"] == [
        str(m) for m in pd.period_range("2022-06", "2023-05", freq="M")
    ]
    assert computed(stamps["model_pds"]) == 13  # The champion also compares a month with the one before.


def test_a_window_that_starts_with_the_longest_return_is_read_whole(frames, tmp_path, monkeypatch):
    prices = frames["daily_prices"]
    resumed = prices.loc[prices["date"] == "2022-07-01", "day"].iloc[0]
    frames["daily_prices"] = prices[~prices["day"].between(resumed - 62, resumed - 1)]
    frames["panel"] = frames["panel"][frames["panel"]["date"] == "2023-05-31"]
    cut = build(tmp_path / "cut", frames, {}, [asset_series])
    monkeypatch.setattr(calibration, "_LONGEST_RETURN", 10_000)
    assert_same(cut, build(tmp_path / "whole", frames, {}, [asset_series]))


def test_rows_that_only_moved_in_their_files_recompute_nothing(frames, tmp_path):
    build(tmp_path, frames, {})
    frames["daily_prices"]["source_row"] += 1
    frames["panel"]["statement_row"] += 1
    stamps = build(tmp_path, frames, {})
    assert [computed(stamps[name]) for name in ("asset_series", "champion_pds", "model_pds")] == [0, 0, 0]


def test_a_damaged_month_alone_is_computed_again(frames, tmp_path):
    first = build(tmp_path, frames, {})
    (tmp_path / "work/model_pds/model_pds.parquet/2023-02.parquet").write_bytes(b"damaged")
    second = build(tmp_path, frames, {})
    assert computed(second["model_pds"]) == 1
    assert_same(first, second)


def test_stress_fits_only_the_firms_that_changed(frames, tmp_path, monkeypatch):
    build(tmp_path / "kept", frames, {})
    frames["panel"].loc[frames["panel"].index[-1], "debt"] *= 2
    sizes, price = set(), repricing.one_year_pds
    with monkeypatch.context() as patch:
        patch.setattr(repricing, "one_year_pds", lambda *given: sizes.add(len(given[1])) or price(*given))
        kept = build(tmp_path / "kept", frames, {})
    assert sizes == {1}
    assert_same(kept, build(tmp_path / "full", frames, {}))


def test_the_papers_window_sees_a_share_issue_as_volatility_and_the_default_one_does_not(frames, tmp_path):
    prices = frames["daily_prices"]
    prices.loc[prices["date"] < "2022-06-15", "market_value"] /= 2

    def volatility(form):
        build(tmp_path / form, frames, {"models": ["merton_dd"], "panel": {"window_form": form}}, [asset_series])
        fits = Tables({"fits": tmp_path / form / "work/asset_series/asset_series.parquet"}).read("fits")
        return fits.loc[fits["date"] == "2022-12-31", "asset_vol"]

    assert (volatility("as_reported") > 1.1 * volatility("carried_back")).all()


@pytest.mark.slow
def test_a_dask_cluster_gives_identical_results_although_a_worker_is_killed(frames, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        victims, read, batches = list(client.run(os.getpid).values())[:1], calibration.read_history, []

        def read_and_kill_one(*arguments):
            batches.append(read(*arguments))
            if len(batches) == 4:
                os.kill(victims.pop(), signal.SIGKILL)
            return batches[-1]

        monkeypatch.setattr(calibration, "read_history", read_and_kill_one)
        run = {"batch_rows": 30, "scheduler": cluster.scheduler_address}
        remote = build(tmp_path / "cluster", frames, {"run": run}, DATASETS[:3])
        assert not victims
        assert any(task for task in client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.task_prefixes)))
    assert_same(remote, build(tmp_path / "local", frames, {}, DATASETS[:3]))


def test_a_malformed_scheduler_address_is_bad_input():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="cannot reach the Dask scheduler"):
        list(calibration.in_order(print, [], "nonsense://127.0.0.1:1"))
