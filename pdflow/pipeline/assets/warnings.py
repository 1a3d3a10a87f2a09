"""Notices about the input files, and warnings about each firm's series."""

import pandas as pd

from pdflow.errors import InputError
from pdflow.gates.notices import NOTHING_PASSED_OVER, NOTICE_TABLES, notices, refusals
from pdflow.gates.warnings import NO_WARNINGS, RULES, WARNING_COLUMNS, find_warnings, latest_month_check
from pdflow.pipeline.assets.build import INPUT_FOLDER, Build, suites_for
from pdflow.pipeline.assets.dataset import dataset
from pdflow.sources.tables import TABLES
from pdflow.store.workspace import Check

_FIT_TOGETHER = "tables_fit_together"
_RAW = [f"raw_{name}" for name in TABLES]


def _found_in_reading(build: Build) -> list[str]:
    facts = build.input_facts
    return [*facts[INPUT_FOLDER]["notices"], *(caution for name in _RAW for caution in facts[name]["cautions"])]


@dataset(
    group="panel",
    deps=list(dict.fromkeys([INPUT_FOLDER, *_RAW, *NOTICE_TABLES])),
    settings=["panel"],
    matters=lambda build: (_found_in_reading(build), [build.inputs[name].version for name in NOTICE_TABLES]),
    checks=[_FIT_TOGETHER],
    advisories=[NOTHING_PASSED_OVER],
    columns={"notice": "What was not read or was assumed, and what to do."},
    derived_from=["firm_aliases.alias"],
)
def input_notices(build: Build) -> None:
    """One row for each thing in the input files that was passed over or assumed."""
    if refused := refusals(build.tables, build.settings.panel):
        raise InputError("\n".join(refused))
    found = build.facts["notices"] = [*_found_in_reading(build), *notices(build.tables, build.settings.panel)]
    build.write(pd.DataFrame({"notice": found}, dtype="str"))
    message = f"Notices on the input files: {len(found):,}." if found else "Every file was read, and nothing assumed."
    build.checks += [
        Check(_FIT_TOGETHER, True, "The tables' currencies and frequency allow a run."),
        Check(NOTHING_PASSED_OVER, not found, message, examples=[{"notice": n} for n in found[:20]], blocking=False),
    ]


@dataset(
    group="panel",
    deps=[*RULES, "firm_months", "input_notices"],
    settings=["gates"],
    suites=list(RULES.values()),
    key=["firm_id", "date", "kind"],
    advisories=[NO_WARNINGS],
    columns=WARNING_COLUMNS,
    derived_from=[f"{evidence}.source_row" for evidence in RULES],
)
def data_warnings(build: Build) -> None:
    """One row per firm-month and fault in its inputs: what was seen, where, and what became of the PD."""
    suites = {name: suites_for(build.run, suite) for name, suite in RULES.items()}
    warnings = find_warnings(build.tables, suites, build.settings.gates.never_withhold)
    build.write(warnings)
    build.checks.append(latest_month_check(warnings, pd.Timestamp(build.tables.latest("firm_months"))))
