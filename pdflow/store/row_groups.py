"""Makes a Parquet file out of other files' row groups, by copying their bytes instead of decoding them."""

import mmap
import os
from collections.abc import Sequence
from pathlib import Path

from pdflow.store import thrift
from pdflow.store.footers import open_parquet
from pdflow.store.hashing import hashed_writer

_MAGIC = b"PAR1"
_READ_AT_ONCE = mmap.MAP_SHARED | getattr(mmap, "MAP_POPULATE", 0)

# Field numbers in the format's parquet.thrift: of the file, a row group, a column chunk and that chunk's details.
_FILE_ROWS, _GROUPS = 3, 4
_CHUNKS, _GROUP_ROWS, _GROUP_START, _ORDINAL = 1, 3, 5, 7
_CHUNK_START, _DETAILS, _PAGE_INDEXES = 2, 3, (4, 5, 6, 7)
_BYTES, _DATA_START, _DICTIONARY_START, _BLOOM_FILTER = 7, 9, 11, (14, 15)

_CHUNK: thrift.Wanted = {_CHUNK_START: None, _DETAILS: {_BYTES: None, _DATA_START: None, _DICTIONARY_START: None}}
_FOOTER: thrift.Wanted = {_GROUPS: {_CHUNKS: _CHUNK, _GROUP_ROWS: None, _GROUP_START: None}}


def join_row_groups(model: Path, pieces: Sequence[tuple[Path, int]], target: Path) -> None:
    """Write a file with the schema of `model` and these row groups, each given once by its file and number."""
    footers = {path: _read_footer(path) for path in {model, *(path for path, _ in pieces)}}
    if unlike := [path for path in footers if _storage(path) != _storage(model)]:
        raise ValueError(f"{unlike[0]} stores other columns than {model}")
    groups = [footers[path][_GROUPS][1][number] for path, number in pieces]
    with hashed_writer(target) as append:
        size = append(_MAGIC)
        for ordinal, ((path, _), group) in enumerate(zip(pieces, groups, strict=True)):
            size = append(_moved(group, path, size))
            if _ORDINAL in group:
                _set(group, _ORDINAL, ordinal)
        _set(footers[model], _GROUPS, groups)
        _set(footers[model], _FILE_ROWS, sum(group[_GROUP_ROWS][1] for group in groups))
        footer = thrift.encode(footers[model])
        append(footer + len(footer).to_bytes(4, "little") + _MAGIC)


def _storage(path: Path) -> list[tuple]:
    return [(column.path, column.physical_type, column.max_definition_level) for column in open_parquet(path).schema]


def _read_footer(path: Path) -> thrift.Struct:
    with path.open("rb") as file:
        file.seek(-8, os.SEEK_END)
        size = int.from_bytes(file.read(4), "little")
        file.seek(-8 - size, os.SEEK_END)
        return thrift.decode(file.read(size), _FOOTER)[0]


def _moved(group: thrift.Struct, source: Path, place: int) -> memoryview:
    """A row group's pages. `group` then points at them as if they began at `place`."""
    chunks = group[_CHUNKS][1]
    details = [chunk[_DETAILS][1] for chunk in chunks]
    starts = [_offset(detail, _DICTIONARY_START) or _offset(detail, _DATA_START) for detail in details]
    first, end = min(starts), max(start + detail[_BYTES][1] for start, detail in zip(starts, details, strict=True))
    shift = place - first
    pages = _mapped(source, first, end)
    _shift(group, [_GROUP_START], shift)
    for chunk, detail in zip(chunks, details, strict=True):
        _shift(chunk, [_CHUNK_START], shift)
        _shift(detail, [_DATA_START, _DICTIONARY_START], shift)
        # These optional aids lie elsewhere in the source, and stay behind.
        for number in _PAGE_INDEXES:
            chunk.pop(number, None)
        for number in _BLOOM_FILTER:
            detail.pop(number, None)
    return pages


def _mapped(path: Path, start: int, end: int) -> memoryview:
    """A stretch of a file. Reading it would copy it once more, which doubles the time of a patch."""
    lead = start % mmap.ALLOCATIONGRANULARITY
    with path.open("rb") as file:
        pages = mmap.mmap(file.fileno(), lead + end - start, _READ_AT_ONCE, mmap.PROT_READ, offset=start - lead)
    return memoryview(pages)[lead:]


def _offset(fields: thrift.Struct, number: int) -> int:
    """Zero, which some writers store too, means that there is no such thing."""
    return fields[number][1] if number in fields else 0


def _shift(fields: thrift.Struct, numbers: Sequence[int], shift: int) -> None:
    for number in numbers:
        if offset := _offset(fields, number):
            _set(fields, number, offset + shift)


def _set(fields: thrift.Struct, number: int, value: object) -> None:
    fields[number] = fields[number][0], value
