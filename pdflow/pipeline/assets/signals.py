"""The early warning."""

from pdflow.models.registry import CHAMPION, headline_model
from pdflow.pipeline.assets.build import Build
from pdflow.pipeline.assets.dataset import dataset
from pdflow.scoring.signals import ALERT, SIGNAL_COLUMNS
from pdflow.scoring.signals import signals as follow

_OF_CHAMPION = "select firm_id, date, pd_12m as pd from champion_pds"
_OF_MODEL = "select firm_id, date, pd from model_pds where model = $model and horizon_years = 1"
_HISTORY = """
select firm_id, date, pd, kind > 0 as is_peer from (
    select firm_id, date, pd_12m as pd, 0 as kind from accounts_pds
    union all select firm_id, date, pd, 1 from daily_pds
    union all select *, 2 from ({monthly})
)
where date <= $latest and (pd is not null or date = $latest)
order by pd is not null, kind
"""


@dataset(
    group="results",
    deps=["champion_pds", "model_pds", "accounts_pds", "daily_pds", "stg_firms"],
    settings=["signals"],
    key=["firm_id"],
    columns=SIGNAL_COLUMNS,
    derived_from=["champion_pds.pd_12m", "daily_pds.pd", "accounts_pds.pd_12m", "model_pds.pd", "stg_firms.sector"],
)
def signals(build: Build) -> None:
    """Each firm's early warning on the latest date, from its PDs at month-ends and on recent days."""
    tables, headline = build.tables, headline_model(build.input_facts["model_pds"]["horizons"])
    monthly, model = (_OF_CHAMPION, {}) if headline == CHAMPION else (_OF_MODEL, {"model": headline})
    history = tables.query(_HISTORY.format(monthly=monthly), model | {"latest": tables.latest("model_pds")})
    sectors = tables.read("stg_firms", ["firm_id", "sector"]).set_index("firm_id")["sector"]
    rows = follow(history, sectors, build.settings.signals).latest()
    build.write(rows)
    build.show({"firms on alert": (rows["signal"] == ALERT).sum()})
