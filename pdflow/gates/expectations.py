"""Applies a suite's expectations to a DataFrame."""

import logging
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pdflow.environment import switch_off_telemetry
from pdflow.errors import InputError
from pdflow.store.hashing import digest

_COLUMN_KEYS = ("column", "column_A", "column_B")
_ROW_NUMBERS = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}


@dataclass(frozen=True)
class Finding:
    """One failed expectation. Without `positions`, it is the table as a whole that fails."""

    reason: str
    column: str
    cause: str
    positions: NDArray[np.intp] | None
    meta: dict[str, Any] = field(default_factory=dict)


def check_usable(items: list[dict[str, Any]]) -> None:
    """Raises unless each item describes an expectation."""
    _as_suite(items)


def findings_in(
    frame: pd.DataFrame, offset: int, path: Path, items: list[dict[str, Any]], parameters: dict
) -> list[Finding]:
    """Which of the expectations from the file `path` fail on a slice of a table that starts at row `offset`."""
    batch = whole_frame().get_batch({"dataframe": frame})
    results = batch.validate(_as_suite(items), expectation_parameters=parameters, result_format=_ROW_NUMBERS).results
    return [_finding(path, result.expectation_config, result, offset) for result in results if not result.success]


def identity(item: dict[str, Any]) -> str:
    """What tells one expectation of a suite from the others."""
    return digest(item)[:16]


def columns_of(arguments: dict[str, Any]) -> list[str]:
    """The columns that an expectation's arguments name."""
    return [arguments[key] for key in _COLUMN_KEYS if key in arguments] + list(arguments.get("column_list", []))


def _finding(path: Path, config: Any, detail: Any, offset: int) -> Finding:
    if not detail.result:
        raise InputError(f"{path.name}: {config.type} could not be evaluated: {detail.exception_info}")
    rows = detail.result.get("unexpected_index_list")
    if rows is not None and len(rows) != detail.result["unexpected_count"]:
        raise RuntimeError(f"Great Expectations listed only some of the rows that fail {config.type}")
    cause = config.meta.get("cause") or config.description or f"fails {config.type}"
    return Finding(
        reason=config.meta.get("reason", config.type),
        column=config.meta.get("column") or next(iter(columns_of(config.kwargs)), ""),
        cause=cause if rows is not None else f"{cause} (observed: {detail.result.get('observed_value')})",
        positions=None if rows is None else offset + np.asarray(rows, dtype=np.intp),
        meta=dict(config.meta),
    )


def _as_suite(items: list[dict[str, Any]]) -> Any:
    whole_frame()
    from great_expectations import ExpectationSuite
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    named = (item | {"meta": item.get("meta", {}) | {"identity": identity(item)}} for item in items)
    return ExpectationSuite("gate", [ExpectationConfiguration(**item).to_domain_obj() for item in named])


@cache
def whole_frame() -> Any:
    """The definition of a batch that is a whole DataFrame."""
    source = new_context().data_sources.add_pandas("pdflow")
    return source.add_dataframe_asset("slice").add_batch_definition_whole_dataframe("whole")


def new_context(sites: dict[str, Any] | None = None) -> Any:
    """A context in memory, with these sites of Data Docs."""
    switch_off_telemetry()
    import great_expectations as gx  # Takes seconds, so only when a gate has to run.
    from great_expectations.data_context.types import base

    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        data_docs_sites=sites or {},
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")
