import multiprocessing
import os
import time

import pytest

from system.background_map import map_in_background


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)


def with_process(item):
    return item, os.getpid()


def test_results_come_in_order_from_another_process():
    with map_in_background(with_process, "ab") as results:
        items, processes = zip(*results, strict=True)
    assert items == ("a", "b")
    assert os.getpid() not in processes


def test_one_core_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    with map_in_background(with_process, "a") as results:
        assert list(results) == [("a", os.getpid())]


def test_error_is_raised_here_at_its_item():
    with map_in_background(int, ["1", "x"]) as results:
        assert next(results) == 1
        with pytest.raises(ValueError, match="'x'"):
            next(results)


def test_leaving_early_ends_the_process():
    before = set(multiprocessing.active_children())
    with map_in_background(time.sleep, [600]):
        (process,) = set(multiprocessing.active_children()) - before
    assert not process.is_alive()
