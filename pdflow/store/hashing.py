"""Hashes of files, folders and values."""

import hashlib
import json
import os
import shutil
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

_LARGE_BYTES = 1 << 20
# A thread that hashes beside busy Python code waits for its turn after each read, so reads must be long.
_READ_BYTES = 1 << 25
# Pieces that have been written and are held in memory until they are hashed.
_MOST_WAITING = 4

# An earlier run's hash of each large file, by its `_seal`.
_sealed: dict[str, str] = {}
# Two threads that hashed ahead at once would slow the one that they are to help.
_spare_core = threading.Lock()


def digest(*values: object) -> str:
    """A hash of values that JSON can hold."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def file_hash(path: Path, *, is_ours: bool = True, expected: str | None = None) -> str:
    """The file's SHA-256. A process reads a large file again only if it has been written to since.

    Ours may be moved and linked meanwhile. Others' tools can restore a time of writing, so for those any touch counts.
    A file is not read at all if an earlier run found the `expected` hash and nothing has touched it since.
    """
    stat = path.stat()
    if stat.st_size <= _LARGE_BYTES:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    known = _known_of(stat, is_ours)
    if expected and not known.sha and expected in (known.sealed, _sealed.get(_seal(stat))):
        known.sealed = expected
        return expected
    with known.lock:
        known.sha = known.sha or _read_hash(path, stat.st_size)
        return known.sha


def folder_hashes(folder: Path, expected: Mapping[str, str] | None = None) -> dict[str, str]:
    """The hash of every file below `folder`, by relative name. `expected` is as for `file_hash`."""
    paths = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()}
    hints = expected or {}
    with hashing_ahead([path for name, path in reversed(paths.items()) if name not in hints]):
        return {name: file_hash(path, expected=hints.get(name)) for name, path in paths.items()}


@contextmanager
def hashing_ahead(paths: Iterable[Path], *, is_ours: bool = True) -> Iterator[None]:
    """Meanwhile, another core hashes the large files among these, so that `file_hash` need not wait for them."""
    is_over = threading.Event()

    def work() -> None:
        with _spare_core:
            for path in paths:
                with suppress(OSError):  # Whoever needs the file will report it.
                    if not is_over.is_set() and path.stat().st_size > _LARGE_BYTES:
                        file_hash(path, is_ours=is_ours)

    threading.Thread(target=work, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()


@contextmanager
def hashed_writer(path: Path) -> Iterator[Callable[[bytes | memoryview], int]]:
    """A function that appends to a new file and gives its size so far. Another core hashes what is written."""
    sha = hashlib.sha256()
    hashing: deque[Future[None]] = deque()
    with path.open("wb") as file, ThreadPoolExecutor(1) as pool:

        def append(data: bytes | memoryview) -> int:
            hashing.append(pool.submit(sha.update, data))
            file.write(data)
            if len(hashing) > _MOST_WAITING:
                hashing.popleft().result()
            return file.tell()

        yield append
    _known_of(path.stat(), is_ours=True).sha = sha.hexdigest()


def copy_with_hash(source: Path, target: Path) -> None:
    """Copy one of our files. If this process has hashed it and nothing wrote to it since, the copy need not be read."""
    shutil.copyfile(source, target)
    _known_of(target.stat(), is_ours=True).sha = _known_of(source.stat(), is_ours=True).sha


@contextmanager
def sealing(ledger: Path, files: Callable[[], Iterable[Path]]) -> Iterator[None]:
    """Use the hashes that the last run left in `ledger`, and leave those of `files()` there for the next."""
    with suppress(OSError, ValueError, TypeError):  # Without it, every file is read.
        _sealed.update(json.loads(ledger.read_bytes()))
    try:
        yield
    finally:
        with suppress(OSError):
            stats = (stat for path in files() if (stat := path.stat()).st_size > _LARGE_BYTES)
            found = ((_seal(stat), _known_of(stat, is_ours=True)) for stat in stats)
            seals = {seal: sha for seal, known in found if (sha := known.sha or known.sealed or _sealed.get(seal))}
            ledger.write_text(json.dumps(seals), encoding="utf-8")
        _sealed.clear()


def is_sealed(path: Path) -> bool:
    """Whether an earlier run has hashed the file as it is."""
    return _seal(path.stat()) in _sealed


def _seal(stat: os.stat_result) -> str:
    """The system sets the last of these at every write, and no tool can set it back."""
    return f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"


class _Known:
    def __init__(self) -> None:
        self.lock, self.sha, self.sealed = threading.Lock(), "", ""


def _known_of(stat: os.stat_result, is_ours: bool) -> _Known:
    return _known(stat.st_dev, stat.st_ino, stat.st_size, stat.st_mtime_ns, None if is_ours else stat.st_ctime_ns)


@lru_cache(maxsize=4096)
def _known(*_stat: int | None) -> _Known:
    return _Known()


def _read_hash(path: Path, size: int) -> str:
    sha, buffer = hashlib.sha256(), memoryview(bytearray(min(size, _READ_BYTES)))
    with path.open("rb", buffering=0) as file:
        while length := file.readinto(buffer):
            sha.update(buffer[:length])
    return sha.hexdigest()
