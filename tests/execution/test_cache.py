"""The cache keeps its size limit, and survives several runs at once and a read-only folder."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from reliab.execution import cache

LIMIT = 100_000


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RELIAB_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_MAX_BYTES", LIMIT)
    return tmp_path


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def content(key):
    return f"{key:>10}".encode() * 700


def test_the_limit_holds_after_every_write_of_any_sort(folder):
    writes = cache.write_result, cache.write_compiled, cache.write_figures
    for index in range(60):
        writes[index % 3](f"{index}", content(index))
        assert size(folder) <= LIMIT
    assert size(folder) > LIMIT / 2 and cache.read_figures("59") == content(59)
    cache.write_result("too large", bytes(LIMIT))
    assert size(folder) <= LIMIT and cache.read_figures("59")


def test_what_was_used_longest_ago_goes_first():
    for index in range(12):
        cache.write_result(f"{index}", content(index))
        os.utime(cache._file("results", f"{index}"), (index, index))
    assert cache.read_result("0")
    cache.write_result("12", content(12))
    assert [index for index in range(13) if not cache.read_result(f"{index}")] == [1, 2, 3, 4]


def test_pruning_deletes_abandoned_writes_but_nothing_of_the_users(folder):
    (results := folder / "results").mkdir()
    abandoned, running = (results / f".{'a' * 64}-cache.{end}.part" for end in ("old", "new"))
    for path in (abandoned, running, own := results / "results.nc"):
        path.write_bytes(bytes(LIMIT))
    os.utime(abandoned, (0, 0)), os.utime(own, (0, 0))
    cache.write_result("a", content("a"))
    assert not abandoned.exists() and running.exists() and own.exists()


def test_runs_at_once_read_an_entry_whole_or_not_at_all(folder, caplog):
    def run(stride):
        hits = 0
        for key in (f"{index * stride % 17}" for index in range(100)):
            cache.write_result(key, content(key))
            for other in (key, "3"):
                read = cache.read_result(other)
                assert read in (None, content(other))
                hits += bool(read)
        return hits

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(run, range(1, 5)))
    assert size(folder) <= LIMIT and not caplog.messages and not list(folder.rglob("*.part"))


def test_a_cache_that_cannot_be_written_is_still_read(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    cache.write_result("old", b"kept")
    with monkeypatch.context() as read_only:  # permissions do not bind an administrator
        for name in ("mkdir", "write_bytes", "unlink"):
            read_only.setattr(cache.Path, name, refuse)
        read_only.setattr(os, "utime", refuse)
        cache.write_result("new", b"lost")
        assert cache.read_result("old") == b"kept" and cache.read_result("new") is None


def test_compiled_code_is_kept_only_where_that_is_enabled():
    cache.write_compiled("on", b"code")
    with cache.compiled_code(enabled=False):
        cache.write_compiled("off", b"code")
        assert cache.read_compiled("on") is None
    assert cache.read_compiled("on") == b"code" and cache.read_compiled("off") is None
