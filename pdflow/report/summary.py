"""The first screen: who is riskiest, who got worse, and whether today's data can be trusted."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from pdflow.gates.notices import NOTHING_PASSED_OVER
from pdflow.gates.warnings import NO_WARNINGS
from pdflow.report.alerts import FLAGS
from pdflow.report.firms import OLD_PRICE_DAYS, OLD_STATEMENT_DAYS, Record
from pdflow.report.source import Source
from pdflow.report.warnings import tally
from pdflow.report.wording import count, counted, day, decimal
from pdflow.scoring.accounts import ACCOUNTS
from pdflow.scoring.ratings import RATING_BANDS
from pdflow.scoring.signals import ALERT
from pdflow.scoring.watchlist import CAUSES

SHOWN = 6
_WITH_A_FINDING_OF_THEIR_OWN = (NOTHING_PASSED_OVER, NO_WARNINGS)

_TREND = """
select date, sum(pd::decimal(18, 15))::double / count(*) as mean, median(pd) as median,
    bool_or(not out_of_sample) as in_sample
from model_pds where model = ? and horizon_years = 1 and status = 'ok' group by date order by date
"""


class Finding(NamedTuple):
    """One answer to whether the numbers can be trusted, and the section that has the detail."""

    is_fine: bool
    text: str
    section: str


def summary(source: Source, firms: list[Record]) -> dict:
    """The figures and the two short lists of the first screen."""
    rows = source.watchlist
    rated = rows.dropna(subset="pd")
    ratings, floors = rated["rating"].value_counts(), [0.0, *RATING_BANDS.values()]
    return {
        "firms": len(rows),
        "rated": len(rated),
        "left_out": len({*rows["firm_id"], *source.latest("exclusions", ["firm_id"])["firm_id"]}) - len(rated),
        "on_alert": sum(firm["signal"] == FLAGS[ALERT] for firm in firms),
        "mean_pd": rated["pd"].mean(),
        "median_pd": rated["pd"].median(),
        "expected_defaults": rated["pd"].sum(min_count=1),
        "compared": int(rows["change"].notna().sum()),
        "downgrades": int((rows["notches"] > 0).sum()),
        "upgrades": int((rows["notches"] < 0).sum()),
        "riskiest": [firms[position] for position in rated.index[:SHOWN]],
        "worse": [firms[position] for position in most_worsened(source)],
        "ratings": [
            {"name": name, "band": f"{100 * floor:g} to {100 * ceiling:g}%", "firms": int(ratings.get(name, 0))}
            for (name, ceiling), floor in zip(RATING_BANDS.items(), floors, strict=False)
        ],
    }


def most_worsened(source: Source) -> list[int]:
    """The positions in the watchlist of the firms whose PD rose most."""
    change = source.watchlist["change"]
    return change[change > 0].nlargest(SHOWN).index.tolist()


def trend(source: Source) -> dict:
    """The headline model's mean and median one-year PD, month by month."""
    months = source.tables.query(_TREND, [source.headline])
    return {
        "dates": months["date"].dt.strftime("%Y-%m-%d").tolist(),
        "mean": months["mean"].round(8).tolist(),
        "median": months["median"].round(8).tolist(),
        "in_sample": months["in_sample"].tolist(),
    }


def findings(source: Source, departed: pd.DataFrame) -> list[Finding]:
    """What a reader should know before relying on this month's numbers, with the cautions first."""
    found = [*_inputs(source), *_freshness(source), *_coverage(source, departed), *_refit(source), *_evidence(source)]
    return sorted(found, key=lambda finding: finding.is_fine)


def _inputs(source: Source) -> Iterator[Finding]:
    gates = [gate for gate in source.about["gates"] if gate["check"] not in _WITH_A_FINDING_OF_THEIR_OWN]
    quarantined = source.tables.count("quarantine")
    failed = sum(not gate["passed"] for gate in gates)
    verdict = f"{failed} of {len(gates)} data checks failed." if failed else f"All {len(gates)} data checks passed."
    yield Finding(not failed, verdict, "checks")
    if len(source.warnings):
        firms = counted(source.warnings["firm_id"].nunique(), "firm")
        yield Finding(False, f"{firms} with a data warning: {tally(source.warnings)}.", "warnings")
    if notices := source.about.get("notices"):
        yield Finding(False, f"{counted(len(notices), 'notice')} on the input files.", "notices")
    set_aside = f"{counted(quarantined, 'faulty input row')} set aside." if quarantined else "No input row was faulty."
    yield Finding(not quarantined, set_aside, "inputs")


def _freshness(source: Source) -> Iterator[Finding]:
    rows, month = source.watchlist, source.latest("panel", ["has_filing_date", "rate_date"])
    priced = rows[rows["basis"] != ACCOUNTS]
    faults = {
        f"a price over {OLD_PRICE_DAYS} days old": (priced["price_age_days"] > OLD_PRICE_DAYS).sum(),
        "a statement over a year old": (rows["statement_age_days"] > OLD_STATEMENT_DAYS).sum(),
        "an assumed filing date": (~month["has_filing_date"]).sum(),
    }
    for fault, firms in faults.items():
        if firms:
            yield Finding(False, f"{counted(firms, 'firm')} with {fault}.", "watchlist")
    if has_old_yields := (source.as_of - month["rate_date"].max()).days > OLD_PRICE_DAYS:
        yield Finding(False, f"The latest yields are from {day(month['rate_date'].max())}.", "inputs")
    last_month = source.tables.query("select max(date) from exclusions").iat[0, 0]
    if has_later_prices := pd.notna(last_month) and last_month > source.as_of:
        yield Finding(False, f"Prices run to {day(last_month)}, but every later month was left out.", "funnel")
    if not (has_old_yields or has_later_prices or any(faults.values())):
        yield Finding(True, "Prices, statements and yields are current.", "watchlist")


def _coverage(source: Source, departed: pd.DataFrame) -> Iterator[Finding]:
    if unrated := source.watchlist["pd"].isna().sum():
        yield Finding(False, f"{counted(unrated, 'firm')} on the watchlist without a PD.", "watchlist")
    if unpriced := (source.watchlist.dropna(subset="pd")["basis"] == ACCOUNTS).sum():
        yield Finding(False, f"{counted(unpriced, 'PD')} from accounts alone, for want of a price.", "watchlist")
    if len(departed):
        defaulted = (departed["reason"] == "after_default").sum()
        ending = f"; {defaulted:,} defaulted" if defaulted else " since last month"
        yield Finding(False, f"{counted(len(departed), 'firm')} left the list{ending}.", "departed")
    statuses = source.tables.read("loss_contributions", ["status"])["status"]
    for status, lack in (("no_pd", "a PD"), ("no_exchange_rate", "an exchange rate")):
        if uncovered := (statuses == status).sum():
            yield Finding(False, f"{counted(uncovered, 'exposure')} without {lack}, in no loss figure.", "portfolio")
    if not unrated and departed.empty:
        yield Finding(True, "Every firm on the watchlist has a PD.", "watchlist")


def _refit(source: Source) -> Iterator[Finding]:
    """A refit moves every PD at once, which must not pass for news about the firms."""
    rows = source.watchlist
    if moved := (rows["notches"].fillna(0).ne(0) & rows["main_cause"].eq(CAUSES["coefficients"])).sum():
        yield Finding(False, f"{counted(moved, 'rating')} moved mainly by a model refit.", "watchlist")


def _evidence(source: Source) -> Iterator[Finding]:
    scores = source.latest("champion_pds", ["status", "basis", "out_of_sample"]).query("status == 'ok'")
    if source.watchlist["basis"].notna().any() and (shipped := (scores["basis"] == "shipped").sum()):
        caveat = "" if scores["out_of_sample"].all() else ", and not out of sample (†)"
        yield Finding(False, f"{counted(shipped, 'PD')} from shipped coefficients{caveat}.", "limits")
    wanted = {"model": source.headline, "horizon_years": 1.0, "sample": "all", "status": "ok"}
    tested = source.tables.read("validation", filters=[(name, "==", value) for name, value in wanted.items()])
    tested = tested.set_index("metric")
    if "auc" not in tested.index:
        lack = "Too few defaults here" if source.about["readings"]["defaults"]["files"] else "No defaults were given"
        yield Finding(False, f"{lack} to test this model.", "models")
        return
    auc, defaults = decimal(tested.at["auc", "value"], 2), count(tested.at["auc", "defaults"])
    lower = tested.at["auc", "lower"]
    yield Finding(bool(lower > 0.5), f"Ranking tested on {defaults} defaults: AUC {auc}.", "models")
    if tested["value"].get("calibration_p_value", 1.0) < 1 - source.about["settings"]["validation"]["confidence"]:
        yield Finding(False, "The level of the PDs fails the calibration test.", "models")
