"""One folder in which each invented firm shows one fault of vendors' data, or one real event that looks like it."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.gates.invented import (
    CHAMPION_PD,
    CLOSE,
    DAYS,
    EQUITY,
    EQUITY_VOL,
    FLOWS,
    MERTON_PD,
    QUARTERS,
    STOCKS,
    all_columns,
    between,
    in_quarter,
    prices,
    statements,
    write,
)
from tests.pipeline.running import pdflow, run_pipeline
from tests.scoring.hazard_market import RELEASED_FILE

pytestmark = pytest.mark.xdist_group("warnings")

END = "2024-06-30"
MODELS = ["merton_dd", "champion"]
AFTER_SPLIT = between("2024-01-16", END, 10)
CRASH = between("2023-09-13", END, 0.2)


def padded(days):
    return prices(market_cap=np.append(CLOSE[:-days], [CLOSE[-days]] * days) * 1e7)


def scaled(period_end, factor, items=STOCKS | FLOWS):
    return statements(**{name: value * in_quarter(period_end, factor) for name, value in items.items()})


def counted(factors):
    return statements(shares_outstanding=1e7 * factors)


PRICES = {
    **{f"padded {days}": padded(days) for days in (15, 60, 130, 240)},
    "padded once": prices(market_cap=np.where(between("2023-02-01", "2023-04-28", 0), CLOSE, CLOSE[281]) * 1e7),
    "frozen value": all_columns(market_cap=np.append(CLOSE[:-60], [CLOSE[-60]] * 60) * 1e7),
    "spike": all_columns(between("2023-03-15", "2023-03-15", 3)),
    "spike at month end": all_columns(between("2023-02-28", "2023-02-28", 3)),
    "pence for a while": all_columns(between("2023-03-15", "2023-04-20", 100)),
    "adjusted spike": all_columns(adj_close=CLOSE * between("2024-02-29", "2024-02-29", 10)),
    "negative adjusted": all_columns(adj_close=CLOSE * between("2022-01-01", "2024-02-09", -1)),
    "missed split": all_columns(close=CLOSE / AFTER_SPLIT, adj_close=CLOSE / AFTER_SPLIT),
    "missed split, no value": prices(close=CLOSE / between("2024-01-16", END, 2)),
    "missed split, late value": all_columns(
        between("2024-01-16", END, 0.25), market_cap=CLOSE * 1e7 * between("2024-01-16", "2024-02-20", 0.25)
    ),
    "value tripled": all_columns(market_cap=CLOSE * 1e7 * between("2023-08-10", "2023-11-15", 3)),
    "value in thousands": all_columns(market_cap=CLOSE * 1e7 * between("2024-05-10", END, 0.01)),
    **dict.fromkeys(["count 1000", "count 10", "count 10 once"], prices(close=CLOSE)),
    **dict.fromkeys(["split before filing", "split restated"], prices(close=CLOSE / AFTER_SPLIT, adj_close=CLOSE / 10)),
    "crash": all_columns(CRASH),
    "crash, reverse split and issue": prices(
        close=CLOSE * CRASH * AFTER_SPLIT,
        adj_close=CLOSE * CRASH * 10,
        market_cap=CLOSE * CRASH * 1e7 * between("2024-02-14", END, 1.7),
    ),
    "crash, value a day late": all_columns(
        CRASH, market_cap=pd.Series(CLOSE * CRASH * 1e7).mask(DAYS == "2023-09-13").ffill()
    ),
}
STATEMENTS = {
    "clean": statements(),
    "missed split, no value": counted(np.where(QUARTERS > "2024-01-16", 2, 1)),
    "count 1000": counted(in_quarter("2024-03-31", 1000)),
    "count 10": counted(in_quarter("2024-03-31", 10)),
    "count 10 once": counted(in_quarter("2023-06-30", 10)),
    "split before filing": counted(np.where(QUARTERS > "2024-01-16", 10, 1)),
    "split restated": counted(np.where(QUARTERS >= "2023-12-31", 10, 1)),
    "thousands": scaled("2024-03-31", 1e-3),
    "first in thousands": scaled("2021-09-30", 1e-3),
    "tenfold": scaled("2023-03-31", 10),
    "liabilities tenfold": scaled("2024-03-31", 10, {"total_liabilities": 9e8}),
    "unbalanced": statements(book_equity=3e8, total_liabilities=9e8 * in_quarter("2024-03-31", 2)),
    "with equity": statements(total_liabilities=1.2e9, book_equity=3e8),
    "with equity, unproved": statements(total_liabilities=1.2e9),
    "negative expenses": statements(interest_expense=-1.5e7, dividends=-2e6),
    "interest income": statements(interest_expense=-5e5, net_income=5.5e6),
    "positive losses": statements(net_income=1e7),
    "year to date": statements(period_months=np.nan, **{name: flow * QUARTERS.quarter for name, flow in FLOWS.items()}),
    "year to date, said": statements(
        period_months=3 * QUARTERS.quarter, **{name: flow * QUARTERS.quarter for name, flow in FLOWS.items()}
    ),
    "year for a quarter": scaled("2023-12-31", 4, FLOWS),
}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    firms = [*PRICES | STATEMENTS]
    return write(
        tmp_path_factory.mktemp("faults") / "data",
        prices={firm: PRICES.get(firm, prices()) for firm in firms},
        fundamentals={firm: STATEMENTS.get(firm, statements()) for firm in firms},
    )


@pytest.fixture(scope="module")
def release(data):
    return run_pipeline(data, data.with_name("out"), models=MODELS, champion={"coefficients": str(RELEASED_FILE)})


@pytest.fixture(scope="module")
def table(release):
    def read(name, firm):
        rows = release.tables.read(name, filters=[("firm_id", "==", firm)])
        return rows.set_index(rows["date"].dt.strftime("%Y-%m-%d").rename(None))

    return read


def one_year(table, firm, model):
    return table("model_pds", firm).query("model == @model and horizon_years == 1")["pd"]


@pytest.mark.parametrize(
    "firm",
    [
        *("clean", "adjusted spike", "negative adjusted", "missed split", "count 1000", "count 10 once", "thousands"),
        *("first in thousands", "split before filing", "split restated", "with equity", "year to date, said"),
        *("spike", "pence for a while", "value tripled", "tenfold"),
    ],
)
def test_the_last_pd_is_right_where_the_fault_is_repaired_or_past(table, firm):
    row = table("panel", firm).loc[END]
    assert (row["equity"], row["debt"]) == (pytest.approx(EQUITY), 6e8)
    assert row["equity_vol"] == pytest.approx(EQUITY_VOL, abs=5e-4)
    assert one_year(table, firm, "merton_dd")[END] == pytest.approx(MERTON_PD, abs=5e-5)
    assert one_year(table, firm, "champion")[END] == pytest.approx(CHAMPION_PD, abs=5e-5)


@pytest.mark.parametrize(
    ("firm", "kind", "action", "first", "last"),
    [
        ("padded 15", "stale_price", "flagged", END, END),
        ("padded 60", "stale_price", "withheld", END, END),
        ("padded 130", "stale_price", "withheld", "2024-02-29", END),
        ("padded 240", "stale_price", "withheld", "2023-09-30", END),
        ("padded once", "stale_price", "flagged", "2023-02-28", "2024-03-31"),
        ("frozen value", "stale_market_value", "flagged", "2024-05-31", END),
        ("spike", "price_spike", "flagged", "2023-03-31", "2024-02-29"),
        ("spike at month end", "unconfirmed_jump", "flagged", "2023-02-28", "2023-02-28"),
        ("pence for a while", "price_spike", "withheld", "2023-04-30", "2024-03-31"),
        ("pence for a while", "extreme_jump", "withheld", "2023-03-31", "2024-02-29"),
        ("adjusted spike", "contradicted_jump", "repaired", "2024-02-29", END),
        ("missed split", "contradicted_jump", "repaired", "2024-01-31", END),
        ("missed split, no value", "unconfirmed_jump", "flagged", "2024-01-31", "2024-04-30"),
        ("missed split, no value", "contradicted_jump", "flagged", "2024-05-31", END),
        ("missed split, late value", "contradicted_jump", "flagged", "2024-02-29", END),
        ("value tripled", "market_value_jump", "flagged", "2023-08-31", "2023-10-31"),
        ("value in thousands", "market_value_jump", "withheld", "2024-05-31", END),
        ("count 1000", "filing_out_of_scale", "flagged", "2024-05-31", END),
        ("count 10", "market_value_jump", "flagged", "2024-05-31", END),
        ("count 10 once", "market_value_jump", "flagged", "2023-08-31", "2023-10-31"),
        ("split before filing", "split_before_filing", "repaired", "2024-02-29", "2024-04-30"),
        ("thousands", "filing_out_of_scale", "flagged", "2024-05-31", END),
        ("tenfold", "filing_out_of_scale", "flagged", "2023-05-31", "2024-04-30"),
        ("liabilities tenfold", "filing_out_of_scale", "flagged", "2024-05-31", END),
        ("unbalanced", "does_not_balance", "flagged", "2024-05-31", END),
        ("with equity", "total_includes_equity", "repaired", "2022-10-31", END),
        ("with equity, unproved", "total_includes_equity", "flagged", "2022-10-31", END),
        ("negative expenses", "wrong_sign", "flagged", "2022-10-31", END),
        ("positive losses", "wrong_sign", "flagged", "2022-10-31", END),
        ("year to date", "cumulative_flows", "flagged", "2022-11-30", END),
        ("year for a quarter", "cumulative_flows", "flagged", "2024-02-29", END),
    ],
)
def test_a_fault_is_named_in_the_months_that_it_touches(table, firm, kind, action, first, last):
    rows = table("data_warnings", firm).query("kind == @kind and action == @action")
    assert (rows.index.min(), rows.index.max()) == (first, last)
    assert rows["detail"].str.match(r"(prices|fundamentals)\.csv, row \d+: ").all()
    assert rows.index.isin(table("model_pds", firm).index).any() == (action != "withheld")


@pytest.mark.parametrize("firm", PRICES | STATEMENTS)
def test_a_pd_is_right_or_has_a_warning_and_no_month_vanishes(table, firm):
    clean, own, warned = (
        one_year(table, "clean", "merton_dd"),
        one_year(table, firm, "merton_dd"),
        table("data_warnings", firm),
    )
    assert set(own.index) | set(warned.query("action == 'withheld'").index) == set(clean.index)
    if not firm.startswith(("crash", "missed split, late")):
        unwarned = own.drop(warned.index, errors="ignore")
        np.testing.assert_allclose(unwarned, clean[unwarned.index], rtol=0.1)


@pytest.mark.parametrize(
    "firm", ["clean", "interest income", "year to date, said", "split restated", "first in thousands"]
)
def test_sound_data_has_no_warning(table, firm):
    assert table("data_warnings", firm).empty


@pytest.mark.parametrize("firm", [firm for firm in PRICES if firm.startswith("crash")])
def test_a_real_crash_keeps_its_pd(table, firm):
    since = slice("2023-09-30", None)
    assert (one_year(table, firm, "champion")[since] > 2 * one_year(table, "clean", "champion")[since]).all()
    assert set(table("data_warnings", firm)["action"]) <= ({"flagged"} if "late" in firm else set())


def test_a_warning_points_at_the_faulty_row(table, data):
    (row,) = table("data_warnings", "thousands")["source_row"].unique()
    assert pd.read_csv(data / "fundamentals.csv").loc[row - 2, "total_liabilities"] == 9e5


@pytest.mark.parametrize("day", [pytest.param("2023-03-31", marks=pytest.mark.slow), "2024-01-31"])
def test_a_warning_uses_only_what_was_known_on_its_date(data, release, tmp_path, day):
    earlier = run_pipeline(data, tmp_path, models=MODELS[:1], as_of=day)
    for name in ("data_warnings", "panel"):
        whole, cut = (
            found.tables.query(f"from {name} where date <= ? order by all", [day]) for found in (release, earlier)
        )
        pd.testing.assert_frame_equal(whole, cut, check_exact=True)


def test_the_watchlist_names_its_warnings_and_keeps_a_firm_whose_pd_is_withheld(release):
    rows = release.tables.read("watchlist").set_index("firm_id")
    assert set(rows.index) == {*PRICES, *STATEMENTS}
    assert rows.loc[["thousands", "padded 130"], "warnings"].tolist() == ["filing_out_of_scale", "stale_price"]
    assert pd.isna(rows.loc["clean", "warnings"])
    assert rows.loc["padded 130", ["basis", "why_unpriced"]].tolist() == ["accounts", "stale_price"]


@pytest.mark.parametrize(("firm", "seen"), [("padded 130", "has not moved for 129"), ("thousands", "0.001 times")])
def test_a_warning_reaches_the_person(release, data, firm, seen):
    out = data.with_name("out")
    for command in (["show", firm], ["explain", firm, END]):
        assert seen in " ".join(pdflow(*command, "--out", out).out.split())
    changes = json.loads((release.folder / "changes.json").read_text())["new_warnings"]
    assert [seen in warning["detail"] for warning in changes if warning["firm_id"] == firm] == [True]


def test_the_summary_the_report_and_a_check_that_does_not_block_count_the_warnings(release, data, tmp_path):
    same = tmp_path / "settings.toml"
    same.write_text(f"models = {MODELS}\n[champion]\ncoefficients = '{RELEASED_FILE}'\n")
    assert "Latest month: 4 withheld, " in pdflow("run", data, "--out", data.with_name("out"), "--config", same).out
    assert "with a data warning: 4 withheld, " in (release.folder / "report.html").read_text()
    (check,) = [gate for gate in release.manifest["gates"] if gate["check"] == "no_warnings_in_latest_month"]
    assert (check["passed"], check["blocking"]) == (False, False)
