"""Which files a run may leave unread, and the copies that it makes ahead of a release."""

import hashlib
import json
import os
import shutil
import time

import pytest

from pdflow.store import hashing
from pdflow.store.early_copies import EarlyCopies
from pdflow.store.hashing import file_hash, hashed_writer
from pdflow.store.workspace import Stamp, Workspace
from tests.pipeline.running import pdflow, publish

LARGE = bytes(2_000_000)


@pytest.fixture
def reads(monkeypatch):
    """The names of the large files that were read to be hashed."""
    names, read = [], hashing._read_hash
    monkeypatch.setattr(hashing, "_read_hash", lambda path, size: names.append(path.name) or read(path, size))
    return names


@pytest.fixture
def workspace(tmp_path):
    """As a run left it, with one large working file."""
    workspace = Workspace(tmp_path)
    with workspace.locked(print), workspace.scratch() as folder:
        (folder / "table").write_bytes(LARGE)
        workspace.store(folder, Stamp("fits", "recipe", {}, "key"))
    return workspace


def is_intact_in_a_new_run(workspace, quick):
    hashing._known.cache_clear()
    with workspace.locked(print):
        return workspace.intact("fits", quick=quick) is not None


def test_an_untouched_file_is_read_only_when_every_byte_counts(workspace, reads):
    assert is_intact_in_a_new_run(workspace, quick=True)
    assert is_intact_in_a_new_run(workspace, quick=True)
    assert reads == []
    assert is_intact_in_a_new_run(workspace, quick=False)
    assert reads == ["table"]


def test_a_write_breaks_the_seal_even_if_size_and_time_are_restored(workspace):
    path = workspace.folder("fits") / "table"
    before = path.stat()
    time.sleep(0.02)  # File times are coarse.
    with path.open("r+b") as file:
        file.write(b"x")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not is_intact_in_a_new_run(workspace, quick=True)
    assert not is_intact_in_a_new_run(workspace, quick=True)


@pytest.mark.parametrize(
    "harm",
    [
        lambda seals: b"\xff{",
        lambda seals: b"[1]",
        lambda seals: b"null",
        lambda seals: json.dumps(dict.fromkeys(seals, "0" * 64)).encode(),
    ],
)
def test_damaged_seals_cost_one_read_and_no_rebuild(workspace, reads, harm):
    ledger = workspace.root / ".seals.json"
    ledger.write_bytes(harm(json.loads(ledger.read_bytes())))
    assert is_intact_in_a_new_run(workspace, quick=True)
    assert is_intact_in_a_new_run(workspace, quick=True)
    assert reads == ["table"]


def test_a_file_that_was_hashed_as_it_was_written_is_not_read(tmp_path, reads):
    with hashed_writer(tmp_path / "table") as append:
        assert [append(LARGE), append(b"end")] == [len(LARGE), len(LARGE) + 3]
    assert (tmp_path / "table").read_bytes() == LARGE + b"end"
    assert file_hash(tmp_path / "table") == hashlib.sha256(LARGE + b"end").hexdigest()
    assert reads == []


@pytest.fixture
def source(tmp_path):
    (tmp_path / "source").write_bytes(10 * LARGE)
    return tmp_path / "source"


def test_a_copy_made_ahead_is_a_file_of_its_own_and_is_given_once(tmp_path, source):
    copies = EarlyCopies(tmp_path / "scratch")
    copies.start(source, "sha")
    assert [copies.take("sha", tmp_path / name) for name in ("first", "second")] == [True, False]
    assert (tmp_path / "first").read_bytes() == source.read_bytes()
    assert not (tmp_path / "first").samefile(source)


def test_a_copy_that_fails_is_not_given_and_takes_no_room(tmp_path, source, monkeypatch):
    def half_copy(_source, target):
        target.write_bytes(LARGE)
        raise OSError("No space left on device")

    monkeypatch.setattr(shutil, "copyfile", half_copy)
    copies = EarlyCopies(tmp_path / "scratch")
    copies.start(source, "sha")
    assert not copies.take("sha", tmp_path / "copy")
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [source]


def test_a_copy_that_nobody_took_is_dropped(tmp_path, source):
    copies = EarlyCopies(tmp_path / "scratch")
    for sha in ("unwanted", "wanted"):
        copies.start(source, sha)
    assert copies.take("wanted", tmp_path / "copy")
    copies.finish()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy", "source"]


def test_a_release_does_not_read_the_older_file_that_it_replaces(tmp_path, reads):
    publish(tmp_path, table="a" * len(LARGE))
    hashing._known.cache_clear()
    reads.clear()
    assert not publish(tmp_path, table="b" * len(LARGE)).faults()
    assert reads == ["table"]  # The new one, once.


@pytest.mark.parametrize("is_harmed", [False, True])
def test_pruning_keeps_the_seal_of_a_shared_file_unless_it_was_written_to(tmp_path, reads, is_harmed):
    with Workspace(tmp_path).locked(print):
        _, release = (publish(tmp_path, table="a" * len(LARGE), other=text) for text in "12")
        assert not release.faults()
    time.sleep(0.02)  # File times are coarse.
    if is_harmed:
        (release.folder / "table").chmod(0o644)
        (release.folder / "table").write_bytes(LARGE)
    hashing._known.cache_clear()
    reads.clear()
    assert pdflow("releases", "prune", "--keep", 1, "--out", tmp_path).out.startswith("Deleted")
    hashing._known.cache_clear()
    with Workspace(tmp_path).locked(print):
        assert (release.faults(quick=True), bool(reads)) == (["table: changed"] * is_harmed, is_harmed)
