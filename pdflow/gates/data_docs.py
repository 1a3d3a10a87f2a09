"""Great Expectations' own site, the Data Docs, for results that the gates have found already."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pdflow.gates.expectations import new_context, whole_frame


def write_data_docs(results: Mapping[str, Sequence[Mapping[str, Any]]], folder: Path) -> None:
    """A page for each dataset's suite and one for its results, as `results_of` gives them, below `index.html`."""
    store = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder.resolve())}
    context = new_context(
        {"release": {"class_name": "SiteBuilder", "show_how_to_buttons": False, "store_backend": store}}
    )
    from great_expectations import ExpectationSuite, __version__
    from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult, RunIdentifier
    from great_expectations.data_context.types import resource_identifiers as names
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    run = RunIdentifier("pdflow")
    for dataset, expectations in results.items():
        judged = [
            ExpectationValidationResult(
                success=own["passed"],
                expectation_config=ExpectationConfiguration(own["type"], dict(own["kwargs"]), description=_label(own)),
                result={"observed_value": "the whole table" if own["failing_rows"] is None else own["failing_rows"]},
            )
            for own in expectations
        ]
        context.suites.add(ExpectationSuite(dataset, [result.expectation_config for result in judged]))
        passed = sum(result.success for result in judged)
        statistics = {
            "evaluated_expectations": len(judged),
            "successful_expectations": passed,
            "unsuccessful_expectations": len(judged) - passed,
            "success_percent": 100 * passed / len(judged),
        }
        meta = {"run_id": run, "expectation_suite_name": dataset, "great_expectations_version": __version__}
        meta["active_batch_definition"] = {"data_asset_name": dataset}
        whole = ExpectationSuiteValidationResult(
            passed == len(judged), judged, dataset, statistics=statistics, meta=meta
        )
        name = names.ValidationResultIdentifier(names.ExpectationSuiteIdentifier(dataset), run, dataset)
        context.validation_results_store.set(name, whole)
    context.build_data_docs()
    for unused in [*folder.glob("static/images/*.gif"), *folder.glob("static/fonts/*/*")]:  # 4 MB that no page shows.
        unused.unlink()
    whole_frame.cache_clear()  # The library knows one context at a time, so the gates need a new one.


def _label(result: Mapping[str, Any]) -> str:
    failing = (
        "The table as a whole fails."
        if result["failing_rows"] is None
        else f"Rows that fail: {result['failing_rows']:,}."
    )
    return f"{result['name']}: {result['cause'] or result['type']}. {failing}"
