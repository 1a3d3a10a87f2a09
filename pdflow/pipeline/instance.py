"""The Dagster instance that keeps the history of runs."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import dagster as dg

# Runs with this tag exist only while their process holds the output folder's lock.
COMMAND_LINE_TAG = {"pdflow/launched_by": "command line"}


@contextmanager
def open_instance(home: Path, is_ours: bool, say: Callable[[str], None]) -> Iterator[dg.DagsterInstance]:
    """The instance in `home`. One that pdflow made is also tidied up after crashes, which needs the folder's lock."""
    if not is_ours:
        with dg.DagsterInstance.from_config(str(home)) as instance:
            yield instance
        return
    for damaged in (
        path for path in home.rglob("*.db") if path.stem in ("index", "runs", "schedules") and not _is_sound(path)
    ):
        say(f"Dagster's history in {damaged} is damaged; it was set aside. Releases do not depend on it.")
        for part in damaged.parent.glob(f"{damaged.name}*"):
            part.replace(part.with_name(f"damaged-{part.name}.bak"))
    # The output is on the terminal already; capturing it would start four more processes.
    no_capture = {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"}
    with dg.DagsterInstance.local_temp(str(home), overrides={"compute_logs": no_capture}) as instance:
        for killed in instance.get_runs(dg.RunsFilter(tags=COMMAND_LINE_TAG, statuses=[dg.DagsterRunStatus.STARTED])):
            instance.report_run_failed(killed, "The process ended before the run did.")
        yield instance


def _is_sound(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            return connection.execute("select count(*) from alembic_version").fetchone()[0] > 0
    except sqlite3.DatabaseError as error:
        return "locked" in str(error)
