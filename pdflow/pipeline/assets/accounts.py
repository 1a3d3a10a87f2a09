"""PDs from the accounts alone."""

from pdflow.models.registry import headline_model
from pdflow.pipeline.assets.build import Build
from pdflow.pipeline.assets.dataset import dataset
from pdflow.scoring.accounts import ACCOUNTS_COLUMNS, score_accounts

_ROWS = """
select accounts_panel.*, market.pd as last_market_pd
from accounts_panel
left join (select firm_id, date, pd from model_pds where model = ? and horizon_years = 1) as market
    on accounts_panel.firm_id = market.firm_id and accounts_panel.last_panel_date = market.date
order by accounts_panel.firm_id, accounts_panel.date
"""
_READ = ("total_liabilities", "total_assets", "net_income", "cash", "customer_funds_share", "share_of_peak")


@dataset(
    group="pds",
    deps=["accounts_panel", "model_pds"],
    key=["firm_id", "date"],
    columns=ACCOUNTS_COLUMNS,
    derived_from=[*(f"accounts_panel.{name}" for name in _READ), "model_pds.pd"],
)
def accounts_pds(build: Build) -> None:
    """A term structure for each firm and month-end with a statement in force but no usable share price."""
    headline = headline_model(build.input_facts["model_pds"]["horizons"])
    build.write(score_accounts(build.tables.query(_ROWS, [headline])))
