from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pdflow.scoring.champion import DRIVERS, fit_champion, score_champion
from pdflow.scoring.sample import Sample
from pdflow.scoring.watchlist import WATCHLIST_COLUMNS, watchlist
from pdflow.settings import Settings

FIRMS = pd.DataFrame({"firm_id": ["sinking", "sound"], "name": ["=Sinking", "Sound"], "ticker": None, "sector": None})
SOUND = {
    **{"equity": 100.0, "debt": 20.0, "total_liabilities": 30.0, "asset_value": 120.0, "asset_vol": 0.25},
    **{"equity_vol": 0.3, "equity_vol_3m": 0.3, "equity_return": 0.1, "return_3m": 0.0, "status": "ok"},
}
WEAK = SOUND | {"equity": 2.0, "asset_value": 21.0, "equity_vol_3m": 1.2}


@pytest.fixture(scope="module")
def book():
    """Invented firms, with the latest month unfinished."""
    may, june = pd.Timestamp("2024-05-31"), pd.Timestamp("2024-06-14")
    states = [
        ("frozen", may, SOUND),
        ("frozen", june, SOUND | {"status": "flat_prices"}),
        ("gone", may, WEAK),
        ("new", june, SOUND | {"asset_vol": 0.7}),
        ("sinking", may, SOUND),
        ("sinking", june, WEAK),
        ("sound", may, SOUND | {"equity_vol_3m": 0.6}),
        ("sound", june, SOUND),
    ]
    panel = pd.DataFrame([{"firm_id": firm, "date": date, **state} for firm, date, state in states])
    panel = panel.assign(period_end=pd.Timestamp("2024-03-31"), price_date=panel["date"] - pd.Timedelta(days=2))
    scores = score_champion(panel, fit_champion(panel, None, Settings()), Settings())
    own = scores["pd_12m"]
    pds = {"timid": own * 1e-6, "contrary": 1 - own, "blind": own * 0, "champion": own}

    def read(model, horizon):
        return pd.DataFrame({"pd": pds[model], "dd": np.nan, "out_of_sample": True})

    return scores, Sample(panel, dict.fromkeys(pds, (1.0,)), read, (), pd.DataFrame, None)


@pytest.fixture(scope="module")
def listed(book):
    return watchlist(*book, FIRMS, Settings()).set_index("firm_id")


def test_the_latest_month_comes_worst_first_with_unsolved_firms_last(listed):
    assert list(listed.index) == ["sinking", "new", "sound", "frozen"]
    assert list(listed["status"]) == ["ok", "ok", "ok", "flat_prices"]
    assert listed.loc["frozen", ["pd", "rating", "change", "notches", "top_drivers", "main_cause"]].isna().all()
    assert listed.loc["sinking", ["name", "statement_age_days", "price_age_days"]].tolist() == ["=Sinking", 75, 2]


def test_changes_are_against_the_same_firm_a_month_earlier_and_name_their_cause(listed):
    assert listed.loc["sinking", "previous_pd"] == listed.loc["sound", "pd"]
    assert listed.loc["sinking", "notches"] > 3
    assert listed.loc["sinking", "main_cause"] == DRIVERS["distance"]
    assert listed.loc["sound", "change"] < 0
    assert listed.loc["sound", "main_cause"] == DRIVERS["volatility"]
    assert listed.loc["new", ["previous_pd", "notches", "main_cause"]].isna().all()


def test_top_drivers_are_only_those_that_raise_the_pd(listed):
    expected = [DRIVERS[name] for name in ("distance", "market_leverage", "volatility")]
    assert listed.loc["sinking", "top_drivers"].split("; ") == expected
    assert pd.isna(listed.loc["sound", "top_drivers"])


def test_models_disagree_by_their_ranking_and_not_by_their_level_or_their_ties(book, listed):
    assert listed.loc["sinking", "safer_under"] == listed.loc["sound", "riskier_under"] == "contrary"
    assert list(listed["models_compared"]) == [3, 3, 3, 0]
    assert not listed["models_disagree"].any()
    alone = watchlist(book[0], replace(book[1], horizons={"contrary": (1.0,), "champion": (1.0,)}), FIRMS, Settings())
    assert list(alone["models_disagree"]) == [True, False, True, False]


def test_without_the_champion_the_first_model_stands_in(book, listed):
    table = watchlist(None, replace(book[1], horizons={"contrary": (1.0,)}), pd.DataFrame(), Settings())
    assert list(table["firm_id"]) == ["sound", "new", "sinking", "frozen"]
    assert set(table["model"]) == {"contrary"}
    assert table["status"].iloc[-1] != "ok"
    assert list(table) == list(WATCHLIST_COLUMNS)
    assert table.dtypes.equals(listed.reset_index().dtypes)


def test_an_empty_panel_gives_an_empty_list(book):
    scores, sample = book
    empty = replace(sample, panel=sample.panel[:0], horizons={"champion": (1.0,)})
    assert watchlist(scores[:0], empty, FIRMS, Settings()).shape == (0, len(WATCHLIST_COLUMNS))
