"""Some firms, dates or input files, and the rows of a Parquet table that belong to them."""

import datetime
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pdflow.store.footers import large_file_state
from pdflow.store.tables import Tables

FIRM, DATE, FILE = "firm_id", "date", "source_file"
_NOUNS = {FIRM: "firm", DATE: "date", FILE: "file"}

# Writers shorten longer text in a footer.
_EXACT_BYTES = 200


@dataclass(frozen=True)
class Scope:
    """The rows whose column `key`, which is FIRM, DATE or FILE, has one of `values`. These ascend."""

    key: str
    values: Sequence[Any]

    @classmethod
    def of(cls, key: str, texts: set[str]) -> "Scope":
        """From identifiers or ISO dates, as a stamp keeps them."""
        return cls(key, sorted(map(datetime.date.fromisoformat, texts) if key == DATE else texts))

    def __str__(self) -> str:
        return f"{len(self.values):,} {_NOUNS[self.key]}{'s' * (len(self.values) != 1)}"

    def meets(self, lowest: Any, highest: Any) -> bool:
        """Whether any of the values lies in this range."""
        place = bisect_left(self.values, lowest)
        return place < len(self.values) and self.values[place] <= highest

    @property
    def condition(self) -> pc.Expression:
        """The filter that picks its rows."""
        return pc.field(self.key).isin(pa.array(self.values, pa.date32() if self.key == DATE else pa.string()))

    def read(self, path: Path) -> pa.Table:
        """A table's rows in the scope, in stored order."""
        if state := large_file_state(path):
            return _read_once(Scope(self.key, tuple(self.values)), path, state)
        return _read(self, path)

    def cut(self, path: Path, target: Path, columns: Sequence[str] = ()) -> None:
        """Write those rows, or some of their columns, in any order, which is much faster if they are scattered."""
        with Tables({"whole": path}).connect() as connection:
            wanted = [duckdb.ConstantExpression(value) for value in self.values or [None]]
            rows = connection.table("whole").filter(duckdb.ColumnExpression(self.key).isin(*wanted))
            (rows.select(*columns) if columns else rows).write_parquet(str(target))


def _read(scope: Scope, path: Path) -> pa.Table:
    return pq.read_table(path, filters=scope.condition, partitioning=None)


@lru_cache(maxsize=2)
def _read_once(scope: Scope, path: Path, _state: object) -> pa.Table:
    """A patch, its checks and its stamp all ask for the same old and new rows."""
    return _read(scope, path)


def highest_keys(file: pq.ParquetFile, key: str) -> list[Any]:
    """The key of each row group's last row, or None where the footer has no exact one."""
    metadata, column = file.metadata, file.schema_arrow.get_field_index(key)
    found = (metadata.row_group(group).column(column).statistics for group in range(metadata.num_row_groups))
    return [bounds.max if bounds and len(str(bounds.max).encode()) < _EXACT_BYTES else None for bounds in found]
