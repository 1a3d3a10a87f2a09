"""Deletes scratch files without waiting for the disk, which can take seconds to free their room when it is busy."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

# The room is freed when the last descriptor is closed, so another thread does that. A process may hold only so many.
_closer, _descriptors = ThreadPoolExecutor(1), threading.Semaphore(100)


def remove(path: Path) -> None:
    """Delete a file, or a folder with all that it holds, as far as that is possible. Links are not followed."""
    with _freed_afterwards() as held:
        _remove(path, held)


def replace_with(draft: Path, path: Path) -> None:
    """Rename `draft` to `path` in one step."""
    with _freed_afterwards() as held:
        _hold(path, held)
        draft.replace(path)


@contextmanager
def _freed_afterwards() -> Iterator[list[int]]:
    held: list[int] = []
    try:
        yield held
    finally:
        # Not sooner: a folder cannot be removed while the room of a file that it held is being freed.
        for descriptor in held:
            _closer.submit(_release, descriptor)


def _remove(path: Path, held: list[int]) -> None:
    with suppress(OSError):
        is_folder = path.is_dir() and not path.is_symlink()
        for child in list(path.iterdir()) if is_folder else ():
            _remove(child, held)
        _hold(path, held)
        path.rmdir() if is_folder else path.unlink()


def _hold(path: Path, held: list[int]) -> None:
    if not _descriptors.acquire(blocking=False):
        return
    try:
        held.append(os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK))
    except OSError:
        _descriptors.release()


def _release(descriptor: int) -> None:
    os.close(descriptor)
    _descriptors.release()
