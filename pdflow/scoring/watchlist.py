"""The latest month, worst first: what changed, why, and how far to trust it."""

import numpy as np
import pandas as pd

from pdflow.models.arrays import Floats
from pdflow.models.registry import headline_model
from pdflow.scoring.champion import DRIVERS
from pdflow.scoring.places import month_numbers
from pdflow.scoring.ranking import risk_order
from pdflow.scoring.ratings import rating, rating_index
from pdflow.scoring.sample import Sample
from pdflow.settings import Settings

TOP_DRIVERS = 3
CAUSES = DRIVERS | {"coefficients": "New coefficients"}
# Its columns of the sample.
WATCHLIST_READS = ("period_end", "price_date", "dd", "status")

WATCHLIST_COLUMNS = {
    "firm_id": "The firm.",
    "name": "Its name.",
    "ticker": "Its exchange symbol.",
    "sector": "Its sector.",
    "date": "The panel's latest date.",
    "model": "`champion`, or else the first model that was run.",
    "basis": "`walk_forward` or `shipped` for the champion; `accounts` where the accounts model stands in for it.",
    "pd": "One-year PD.",
    "rating": "Its band.",
    "previous_pd": "The PD a month earlier.",
    "previous_rating": "Its band.",
    "change": "`pd` less `previous_pd`.",
    "notches": "Ratings lost since then; negative for an upgrade.",
    "top_drivers": "Up to three drivers that raise the PD most above a typical firm's, largest first.",
    "main_cause": "What moved the PD most in the direction in which it went.",
    "statement_age_days": "Days since the end of the period of the statement in use.",
    "price_age_days": "Days since the last price.",
    "models_compared": "Other models that have a one-year PD for the firm.",
    "riskier_under": "Those whose ranking would rate it `validation.disagreement_notches` or more worse.",
    "safer_under": "Those whose ranking would rate it that much better.",
    "models_disagree": "Whether more than half of the models compared are in those two lists.",
    "status": "`ok`, or why there is no PD.",
    "why_unpriced": "Why no share price could be used, if `basis` is `accounts`.",
    "warnings": "The kinds of warning that `data_warnings` has on this PD.",
}
_TYPES = {
    **dict.fromkeys(WATCHLIST_COLUMNS, "str"),
    **dict.fromkeys(("pd", "previous_pd", "change"), "float64"),
    **dict.fromkeys(("notches", "statement_age_days", "price_age_days", "models_compared"), "Int64"),
    "date": "datetime64[ms]",
    "models_disagree": "bool",
}


def watchlist(scores: pd.DataFrame | None, sample: Sample, firms: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """One row per firm in the panel's latest month. `scores` is the champion's table, in the panel's row order."""
    panel = sample.panel
    model = headline_model(sample.horizons)
    pds = sample.pds(model, 1.0) if scores is None else scores.rename(columns={"pd_12m": "pd"})
    months = month_numbers(panel["date"])
    latest, before = (np.flatnonzero(months == months.max(initial=0) - lag) for lag in (0, 1))
    rows, now = panel.iloc[latest].reset_index(drop=True), pds.iloc[latest].reset_index(drop=True)
    previous = pds["pd"].iloc[before].set_axis(panel["firm_id"].iloc[before]).reindex(rows["firm_id"]).to_numpy(float)
    current = now["pd"].to_numpy(float)
    change = current - previous
    named = firms.reindex(columns=["firm_id", "name", "ticker", "sector"]).set_index("firm_id").reindex(rows["firm_id"])
    others = [name for name, horizons in sample.horizons.items() if name != model and 1.0 in horizons]
    orders = {name: risk_order(sample.pds(name, 1.0).iloc[latest]) for name in others}
    table = named.reset_index().assign(
        date=rows["date"],
        model=model,
        basis=now.get("basis"),
        pd=current,
        rating=rating(current),
        previous_pd=previous,
        previous_rating=rating(previous),
        change=change,
        notches=np.where(np.isnan(change), np.nan, rating_index(current) - rating_index(previous)),
        top_drivers=None if scores is None else _largest(now, "contribution", DRIVERS, 1.0, TOP_DRIVERS),
        main_cause=None if scores is None else _largest(now, "change", CAUSES, np.sign(change)[:, None], 1),
        statement_age_days=(rows["date"] - rows["period_end"]).dt.days,
        price_age_days=(rows["date"] - rows["price_date"]).dt.days,
        why_unpriced=None,
        **_disagreement(current, orders, settings.validation.disagreement_notches),
        status=now.get("status", np.where(np.isnan(current), "not_solved", "ok")),
        warnings=None,
    )
    # NaN sorts last, and firms that tie stay in the panel's order.
    worst_first = np.argsort(-risk_order(now), kind="stable")
    return table.iloc[worst_first][list(WATCHLIST_COLUMNS)].astype(_TYPES).reset_index(drop=True)


def with_warnings(table: pd.DataFrame, warnings: pd.DataFrame, firms: pd.DataFrame) -> pd.DataFrame:
    """The watchlist with the warnings from its date on, and after its firms those whose PD is withheld."""
    date, model = table["date"].iloc[0], table["model"].iloc[0]
    current = warnings[warnings["date"] >= date].sort_values(["firm_id", "kind"])
    withheld = current[(current["action"] == "withheld") & ~current["firm_id"].isin(table["firm_id"])]
    reasons = withheld.drop_duplicates("firm_id")[["firm_id", "kind"]].rename(columns={"kind": "status"})
    named = reasons.merge(firms.reindex(columns=["firm_id", "name", "ticker", "sector"]), how="left")
    added = named.assign(date=date, model=model, models_compared=0, models_disagree=False)
    rows = pd.concat([table, added.reindex(columns=table.columns).astype(_TYPES)], ignore_index=True)
    kinds = current.groupby("firm_id")["kind"].unique().map("; ".join)
    return rows.assign(warnings=rows["firm_id"].map(kinds)).astype(_TYPES)


def _largest(scores: pd.DataFrame, kind: str, titles: dict[str, str], sign: Floats | float, count: int) -> list:
    """For each row, the titles of its `count` largest parts that have the given sign."""
    parts, names = scores[[f"{kind}_{name}" for name in titles]].to_numpy(float) * sign, list(titles.values())
    return [_listed([names[part] for part in np.argsort(-row)[:count] if row[part] > 0]) for row in parts]


def _disagreement(pds: Floats, orders: dict[str, Floats], notches: int) -> dict:
    """Models differ in level by orders of magnitude, so each is judged by its ranking alone.

    It deals out `pds` afresh, in its own order, among the firms that both have solved.
    """
    gaps = np.full((len(pds), len(orders)), np.nan)
    for column, order in enumerate(orders.values()):
        both = ~np.isnan(pds) & ~np.isnan(order)
        ranked, own = np.sort(order[both]), rating_index(pds[both])
        dealt = np.sort(own)
        # Firms that the model cannot tell apart may take any of their places, so it objects only beyond them all.
        best = dealt[np.searchsorted(ranked, order[both], side="left")]
        worst = dealt[np.searchsorted(ranked, order[both], side="right") - 1]
        gaps[both, column] = np.clip(own, best, worst) - own
    names, compared = np.array(list(orders), dtype=object), (~np.isnan(gaps)).sum(axis=1)
    return {
        "models_compared": compared,
        "riskier_under": [_listed(list(names[row])) for row in gaps >= notches],
        "safer_under": [_listed(list(names[row])) for row in gaps <= -notches],
        "models_disagree": 2 * (np.abs(gaps) >= notches).sum(axis=1) > compared,
    }


def _listed(names: list[str]) -> str | None:
    return "; ".join(names) or None
