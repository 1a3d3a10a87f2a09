"""What the input tables say together that needs a person's eye, and what rules out a run."""

from collections.abc import Iterator

import pandas as pd

from pdflow.gates.currencies import CURRENCY_TABLES, currency_notices, currency_refusals
from pdflow.scoring.overrides import OVERRIDE_STATUSES
from pdflow.settings.pipeline import PanelSettings
from pdflow.store.tables import Tables
from pdflow.text import listed

NOTHING_PASSED_OVER = "nothing_passed_over"
NOTICE_TABLES = (
    *CURRENCY_TABLES,
    *("raw_firms", "firm_aliases", "stg_firms", "stg_defaults", "int_return_windows", "overrides"),
)

_BANKRUPT_EXITS = r"""
select raw_firms.firm_id, exit_reason, raw_firms.source_file, raw_firms.source_row
from raw_firms
left join firm_aliases as aliases on input = 'firms' and is_joined and alias = raw_firms.firm_id
inner join stg_firms as known on known.firm_id = coalesce(aliases.firm_id, raw_firms.firm_id)
where regexp_matches(
    lower(exit_reason), 'bankr|insolv|default|liquidat|receivership|administration|winding|wound|ch(apter|\.)? ?(7|11)'
) and known.firm_id not in (select firm_id from stg_defaults)
    and (raw_firms.exit_date is null or known.exit_date is not null)  -- Under `--as-of` it may be still to come.
order by all
"""
# Firms that were listed for a whole window, and the most returns that any of their windows holds.
_RETURNS = """
select firm_id, coalesce(max(returns_present), 0) as returns, max(month) - min(month) > $months as is_seasoned
from int_return_windows group by firm_id order by firm_id
"""


def refusals(tables: Tables, settings: PanelSettings) -> list[str]:
    """Why no PD from these tables could be right, if there is such a reason."""
    found, returns = [*currency_refusals(tables)], _returns(tables, settings)
    if returns["returns"].max() < settings.min_returns:
        found += _sparse_prices(returns, settings)
    return found


def notices(tables: Tables, settings: PanelSettings) -> list[str]:
    """What was assumed or could not be used, each with what to do."""
    sparse = _sparse_prices(_returns(tables, settings), settings)
    return [*_aliases(tables), *_bankrupt_exits(tables), *currency_notices(tables), *sparse, *_overrides(tables)]


def _aliases(tables: Tables) -> Iterator[str]:
    for (_, is_joined), rows in tables.read("firm_aliases").groupby(["input", "is_joined"]):
        pairs = listed([f"{row.alias!r} and {row.firm_id!r}" for row in rows.itertuples()])
        outcome = (
            "Each pair was taken for one firm; `panel.join_similar_ids = false` keeps them apart."
            if is_joined
            else "They were kept apart. If a pair is one firm, rename it in `inputs.firm_ids`."
        )
        yield f"{_place(rows)}: identifiers differ from those of the prices only in spelling: {pairs}. {outcome}"


def _bankrupt_exits(tables: Tables) -> Iterator[str]:
    rows = tables.query(_BANKRUPT_EXITS)
    if len(rows):
        firms = listed([f"{row.firm_id} ({row.exit_reason})" for row in rows.itertuples()])
        yield (
            f"{_place(rows)}: an `exit_reason` reads as a bankruptcy, but the firm has no default: {firms}. It counts "
            "as an exit, not as a default. If it did default, add it to `defaults`."
        )


def _overrides(tables: Tables) -> Iterator[str]:
    unused = tables.read("overrides", filters=[("status", "not in", ["in_force", "expired"])])
    for status, rows in unused.groupby("status"):
        which = listed([f"{row.firm_id} from {row.from_date:%Y-%m-%d}" for row in rows.itertuples()])
        yield f"{_place(rows)}: an override is not applied: {which}. {OVERRIDE_STATUSES[str(status)]}"


def _returns(tables: Tables, settings: PanelSettings) -> pd.DataFrame:
    return tables.query(_RETURNS, {"months": settings.window_days / 21})


def _sparse_prices(returns: pd.DataFrame, settings: PanelSettings) -> list[str]:
    sparse = returns[
        returns["is_seasoned"] & (returns["returns"] < min(settings.min_returns, settings.window_days / 3))
    ]
    if sparse.empty:
        return []
    usual = sparse["returns"].median()
    step = settings.window_days / max(usual, 1)
    kind = "weekly" if 4 <= step <= 6 else "monthly" if 17 <= step <= 25 else "not daily"
    return [
        f"prices: those of {listed(sparse['firm_id'].tolist())} are {kind}: a window holds about {usual:.0f} returns, "
        f"and {settings.min_returns} are needed. Supply daily prices, or set `panel.min_returns` to "
        f"{max(5, round(0.8 * usual))} and accept a less certain volatility."
    ]


def _place(rows: pd.DataFrame) -> str:
    return f"{rows['source_file'].iloc[0]}, row {rows['source_row'].iloc[0]}"
