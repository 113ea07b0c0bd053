import threading

import numpy as np
import pytest

from analysis import parallel
from analysis.networks.concert_pass import load_network, run_network
from analysis.networks.weights import shipped
from tests.sounds import sound, strokes


@pytest.fixture
def three_threads(monkeypatch):
    monkeypatch.setattr(parallel, "thread_count", lambda: 3)


def test_results_keep_their_order_when_the_first_item_ends_last(three_threads):
    second_done = threading.Event()

    def square(number):
        if number == 0:
            assert second_done.wait(10)
        second_done.set()
        return number**2

    assert list(parallel.in_order(square, range(6))) == [0, 1, 4, 9, 16, 25]


def test_threads_stay_only_a_little_ahead_of_the_reader(three_threads):
    items = iter(range(100))
    next(parallel.in_order(abs, items))
    assert next(items) == 4


def test_an_error_in_a_thread_reaches_the_reader(three_threads):
    with pytest.raises(ZeroDivisionError):
        list(parallel.in_order(lambda number: 1 / number, [2, 1, 0, 3]))


def test_one_thread_is_used_when_the_environment_says_so(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert set(parallel.in_order(lambda _: threading.get_ident(), range(4))) == {
        threading.get_ident()
    }


def test_the_network_hears_the_same_on_one_thread_and_on_three(monkeypatch):
    network, samples, heard = load_network(shipped("concert")), strokes([0.2, 0.9, 1.7]), []
    for threads in (1, 3):
        monkeypatch.setattr(parallel, "thread_count", lambda threads=threads: threads)
        heard.append(run_network(sound(samples), network, 40))
    np.testing.assert_allclose(heard[0].percussion.read(), heard[1].percussion.read(), atol=1e-4)
    np.testing.assert_allclose(heard[0].onsets, heard[1].onsets, atol=1e-3)
