"""Opens Parquet files. The footer of a long table takes a tenth of a second to parse, so it is parsed once."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import pyarrow.parquet as pq

_LARGE_BYTES = 1 << 24


def open_parquet(path: Path, as_categories: Sequence[str] | None = None) -> pq.ParquetFile:
    """The file, which gives the columns `as_categories` in dictionary form."""
    footer = _footer(path, state) if (state := large_file_state(path)) else None
    return pq.ParquetFile(path, metadata=footer, read_dictionary=as_categories)


def large_file_state(path: Path) -> tuple[int, int, int] | None:
    """What every write to a large file changes. None for a small one, which may be written twice in a clock's tick."""
    stat = path.stat()
    return (stat.st_ino, stat.st_size, stat.st_ctime_ns) if stat.st_size > _LARGE_BYTES else None


@lru_cache(maxsize=32)
def _footer(path: Path, _state: object) -> pq.FileMetaData:
    return pq.read_metadata(path)
