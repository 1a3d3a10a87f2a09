"""A patched Parquet file holds what a whole new one would, for two independent readers."""

import datetime
import time

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdflow.store import footers, patching, thrift
from pdflow.store.differences import DIFFERENCE, changed_scope, difference
from pdflow.store.latest import latest_file, source_of, write_latest
from pdflow.store.row_groups import join_row_groups
from pdflow.store.scope import DATE, FIRM, Scope
from pdflow.store.workspace import Stamp

SCHEMA = pa.schema({"firm_id": pa.string(), "date": pa.date32(), "value": pa.float64()})
FIRMS = ["", "007", "A", "A'; --", "B", "a", "é", "日本"]
DAYS = [datetime.date(2020, month, 28) for month in range(1, 9)]

some_rows = st.lists(st.tuples(st.sampled_from(FIRMS), st.sampled_from(DAYS), st.none() | st.floats(allow_nan=False)))


def table(rows):
    return pa.Table.from_pylist([dict(zip(SCHEMA.names, row, strict=True)) for row in rows], SCHEMA)


def both_readings(path):
    return [tuple(row.values()) for row in pq.read_table(path).to_pylist()], duckdb.read_parquet(str(path)).fetchall()


@pytest.mark.parametrize("key", [FIRM, DATE])
@settings(derandomize=True, deadline=None, max_examples=60)
@given(start=some_rows, steps=st.lists(st.tuples(st.sets(st.integers(0, 7)), some_rows), min_size=1, max_size=3))
def test_any_sequence_of_patches_gives_the_sorted_rows(tmp_path_factory, key, start, steps):
    folder, place, values = tmp_path_factory.mktemp("patch"), SCHEMA.names.index(key), FIRMS if key == FIRM else DAYS
    expected = sorted(start, key=lambda row: row[place])
    pq.write_table(table(expected), folder / "0", row_group_size=3)
    for step, (picked, offered) in enumerate(steps):
        scope = Scope(key, sorted(values[index] for index in picked))
        new = sorted((row for row in offered if row[place] in scope.values), key=lambda row: row[place])
        kept = [row for row in expected if row[place] not in scope.values]
        expected = sorted(kept + new, key=lambda row: row[place])
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(patching, "GROUP_ROWS", 3)
            patching.patch(folder / str(step), scope, table(new), folder / str(step + 1))
        assert both_readings(folder / str(step + 1)) == (expected, expected)


def test_only_the_row_groups_that_hold_the_firm_are_rewritten(tmp_path):
    rows = "select 'F' || (100000 + range // 100) as firm_id, range::double as value from range(20480) order by range"
    with duckdb.connect(config={"disabled_optimizers": "statistics_propagation"}) as connection:
        connection.sql(rows).write_parquet(str(tmp_path / "old"), row_group_size=2048)
    new = pa.table({"firm_id": ["F100050"], "value": pa.array([None], pa.float64())})
    patching.patch(tmp_path / "old", Scope(FIRM, ["F100050"]), new, tmp_path / "new")

    def sizes(name):
        metadata = pq.read_metadata(tmp_path / name)
        return [metadata.row_group(group).column(1).total_compressed_size for group in range(metadata.num_row_groups)]

    assert np.flatnonzero(np.not_equal(sizes("old"), sizes("new"))).tolist() == [2]
    expected = [(f"F{100000 + row // 100}", float(row)) for row in range(20480)]
    expected[5000:5100] = [("F100050", None)]
    assert both_readings(tmp_path / "new") == (expected, expected)
    assert duckdb.read_parquet(str(tmp_path / "new")).filter("firm_id = 'F100204'").count("*").fetchall() == [(80,)]


def test_a_null_can_enter_a_column_that_forbade_it(tmp_path):
    rows = [("A", DAYS[0], 1.0), ("B", DAYS[0], 2.0)]
    strict = pa.schema([column.with_nullable(False) for column in SCHEMA])
    pq.write_table(table(rows).cast(strict), tmp_path / "old", row_group_size=1)
    rows[1] = ("B", DAYS[0], None)
    patching.patch(tmp_path / "old", Scope(FIRM, ["B"]), table(rows[1:]), tmp_path / "new")
    assert both_readings(tmp_path / "new") == (rows, rows)


def test_rows_outside_the_scope_are_refused(tmp_path):
    pq.write_table(table([("A", DAYS[0], 1.0)]), tmp_path / "old")
    with pytest.raises(ValueError, match="not all in the scope"):
        patching.patch(tmp_path / "old", Scope(FIRM, ["A"]), table([("B", DAYS[0], 1.0)]), tmp_path / "new")


@pytest.mark.parametrize("groups", [1, 14, 15, 200])
def test_joining_a_files_own_row_groups_gives_the_bytes_that_pyarrow_wrote(tmp_path, groups):
    path = tmp_path / "whole"
    pq.write_table(table([(FIRMS[row % 8], DAYS[row % 7], row / 3) for row in range(2 * groups)]), path, 2)
    join_row_groups(path, [(path, group) for group in range(groups)], tmp_path / "joined")
    assert (tmp_path / "joined").read_bytes() == path.read_bytes()


def test_row_groups_of_another_schema_are_refused(tmp_path):
    pq.write_table(pa.table({"value": [1]}), tmp_path / "integers")
    pq.write_table(pa.table({"value": [1.0]}), tmp_path / "floats")
    with pytest.raises(ValueError, match="other columns"):
        join_row_groups(tmp_path / "integers", [(tmp_path / "floats", 0)], tmp_path / "joined")


@settings(derandomize=True)
@given(st.dictionaries(st.integers(1, 300), st.integers(-(2**63), 2**63 - 1)))
def test_any_integer_fields_survive_encoding(values):
    fields = {number: (6, value) for number, value in values.items()}
    encoded = thrift.encode(fields)
    assert thrift.decode(encoded, dict.fromkeys(values)) == (fields, len(encoded))


@pytest.mark.parametrize("values", [[], ["A'; --", "é"]])
def test_a_cut_holds_the_scopes_rows(tmp_path, values):
    rows = [(firm, DAYS[0], 1.0) for firm in FIRMS]
    pq.write_table(table(rows), tmp_path / "whole")
    Scope(FIRM, values).cut(tmp_path / "whole", tmp_path / "cut")
    assert sorted(both_readings(tmp_path / "cut")[0]) == [row for row in rows if row[0] in values]


def test_a_large_tables_rows_are_read_again_only_after_a_write(tmp_path, monkeypatch):
    monkeypatch.setattr(footers, "_LARGE_BYTES", 0)
    path, scope = tmp_path / "table", Scope(FIRM, ["A"])
    for value in (1.0, 2.0):
        time.sleep(0.02)  # File times are coarse.
        pq.write_table(table([(firm, DAYS[0], value) for firm in "AB"]), path)
        assert scope.read(path) is scope.read(path)
        assert scope.read(path) == table([("A", DAYS[0], value)])
    assert Scope(FIRM, ["B"]).read(path) == table([("B", DAYS[0], 2.0)])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(start=some_rows, new=some_rows, firms=st.sets(st.sampled_from(FIRMS)), day=st.sampled_from(DAYS[:2]))
def test_the_latest_rows_are_the_tables_own_after_a_patch_or_a_new_date(tmp_path_factory, start, new, firms, day):
    folder = tmp_path_factory.mktemp("latest")
    start = [*start, *((firm, DAYS[0], 1.0) for firm in FIRMS[:3])]
    rows = [row for row in start if row[0] not in firms] + [row for row in new if row[0] in firms]
    pq.write_table(table(start), folder / "old")
    pq.write_table(table(rows), folder / "new")
    write_latest(folder / "old", DAYS[0], folder / "none", None)
    write_latest(folder / "new", day, folder / "old", Scope(FIRM, sorted(firms)))
    expected = sorted((row for row in rows if row[1] == day), key=lambda row: row[0])
    assert both_readings(latest_file(folder / "new")) == (expected, expected)


def test_the_latest_rows_stand_in_for_the_table_on_their_date_alone(tmp_path):
    path = tmp_path / "whole"
    pq.write_table(table([("A", day, 1.0) for day in DAYS]), path)
    write_latest(path, DAYS[-1], tmp_path / "none", None)
    scopes = [Scope(DATE, DAYS[-1:]), Scope(DATE, DAYS[-2:]), Scope(DATE, DAYS[:1]), Scope(FIRM, ["A"])]
    assert [source_of(path, scope) for scope in scopes] == [latest_file(path), path, path, path]


def stamp(content, inputs=None, **facts):
    return Stamp("table", "recipe", inputs or {}, "key", facts=facts, files={"table": content})


@settings(derandomize=True, deadline=None, max_examples=40)
@given(kept=some_rows, removed=some_rows, added=some_rows)
def test_a_difference_names_exactly_the_firms_and_dates_whose_rows_differ(kept, removed, added):
    old, new = kept + removed, added + kept[::-1]
    changed = {row for row in old + new if old.count(row) != new.count(row)}
    found = difference(stamp("old"), table(old), table(new))
    assert found[FIRM] == sorted({row[0] for row in changed})
    assert found[DATE] == sorted({str(row[1]) for row in changed})


def test_a_difference_in_too_many_firms_names_none():
    found = difference(stamp("old"), table([]), table([(str(firm), DAYS[0], 1.0) for firm in range(501)]))
    assert (FIRM in found, found[DATE]) == (False, ["2020-01-28"])


def test_a_difference_counts_only_from_the_version_that_was_built_on():
    first, second = stamp("first"), stamp("second")
    third = stamp("third", **{DIFFERENCE: {"since": second.version, FIRM: ["A"]}})
    behind, next_in_line = (stamp("built", {"input": source.version}) for source in (first, second))
    assert changed_scope(next_in_line, {"input": third}, FIRM) == Scope(FIRM, ["A"])
    assert changed_scope(next_in_line, {"input": second}, FIRM) == Scope(FIRM, [])
    assert changed_scope(next_in_line, {"input": third}, DATE) is None
    assert changed_scope(behind, {"input": third}, FIRM) is None
