"""A journal loses no finished call, and passes for no other's."""

import contextlib
import functools
import itertools
import math
import multiprocessing
import signal
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from outlast import Estimate, Estimator, FileError, Program, Variable, apply, estimate, random_stream
from outlast.distributions import Normal
from outlast.estimators import Bounds, MonteCarlo
from outlast.systems import StressStrength

x, y = (Variable(name, Normal(mu=0, sigma=1)) for name in "xy")
SAMPLING = MonteCarlo(samples=200, seed=1)
PAID = []


def solver(x, y):
    PAID.append((x, y))
    return 2 - x - y


def system(path, function=solver, arguments=(x, y), **options):
    return StressStrength(strength=apply(function, *arguments, vectorized=False, journal=path, **options), stress=0)


def query(path, script):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute(script).fetchone()[0]


@pytest.fixture
def path(tmp_path):
    PAID.clear()
    return tmp_path / "calls.sqlite"


@pytest.fixture
def frozen(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript((Path(__file__).parents[1] / "released" / "journal_format_1.sql").read_text())
    return path


@pytest.mark.parametrize("method", [SAMPLING, Bounds(tolerance=0.5)], ids=repr)
def test_no_call_of_many_workers_is_paid_for_twice(path, method):
    with ThreadPoolExecutor(32) as workers:
        first = estimate(system(path, monotone="decreasing"), method, executor=workers)
    assert estimate(system(path, monotone="decreasing"), method) == first
    assert len(PAID) == len(set(PAID)) == query(path, "SELECT count(*) FROM calls") > 0


KILLED_IN_MID_WRITE = """
import os, sqlite3, sys
from outlast import Variable, apply, estimate, parse
from outlast.systems import StressStrength

class Doomed(sqlite3.Connection):
    writes = 0
    def executemany(self, *arguments):
        Doomed.writes += 1
        super().executemany(*arguments)
        if Doomed.writes == 50:
            # More than the cache holds, so that part of the transaction is in the file.
            self.execute("UPDATE calls SET value = -1, error = hex(zeroblob(50000))")
            os.kill(os.getpid(), 9)

connect = sqlite3.connect
sqlite3.connect = lambda *arguments, **options: connect(*arguments, factory=Doomed, **options)
def solver(x, y):
    return 2 - x - y
x, y = (Variable(name, parse("Normal(mu=0, sigma=1)")) for name in "xy")
margin = apply(solver, x, y, vectorized=False, journal=sys.argv[1])
estimate(StressStrength(strength=margin, stress=0), parse(sys.argv[2]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_kill_in_mid_write_loses_only_that_call(path):
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_MID_WRITE, path, repr(SAMPLING)])
    assert killed.returncode == -signal.SIGKILL
    resumed = estimate(system(path), SAMPLING)
    assert len(PAID) == 200 - 49
    assert resumed == estimate(system(None), SAMPLING)
    assert query(path, "PRAGMA integrity_check") == "ok"


def test_calls_in_flight_at_ctrl_c_are_kept(path):
    started, stopped, turns = threading.Barrier(4), threading.Event(), itertools.count()

    def waits(x, y):
        if (turn := next(turns)) < 4:
            started.wait(30)
        if turn:
            stopped.wait(30)
        return solver(x, y)

    def press(so_far):
        raise KeyboardInterrupt

    with ThreadPoolExecutor(4) as workers:
        with pytest.raises(KeyboardInterrupt):
            estimate(system(path, waits), SAMPLING, executor=workers, progress=press)
        stopped.set()
    assert 4 <= len(PAID) == query(path, "SELECT count(*) FROM calls") <= 5


def failures(state, block):
    return np.sum(state.at_standard(random_stream(1, block).standard_normal((2, 10))) <= 0)


class Strangers(Estimator):
    def estimate(self, problem):
        count = sum(problem.map(functools.partial(failures, problem.limit_state), range(6)))
        return Estimate.of_event(count / 60, None, method="Strangers()")


@pytest.mark.parametrize(
    "pool",
    [ThreadPoolExecutor, functools.partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))],
)
def test_an_estimator_that_sends_out_its_own_blocks_keeps_the_journal(path, pool):
    margin = StressStrength(strength=2, stress=apply(math.hypot, x, y, vectorized=False, journal=path))
    with pool(2) as workers:
        result = estimate(margin, Strangers(), executor=workers)
    assert query(path, "SELECT count(*) FROM calls") == 60
    assert result.failure_probability == query(path, "SELECT avg(value >= 2) FROM calls") > 0


def test_format_1_is_read_and_a_call_that_raised_is_made_again(frozen):
    margin = Program(apply(solver, x, y, vectorized=False, journal=frozen))
    np.testing.assert_array_equal(margin.evaluate([[0.1, 1e-7, 3], [-2, 0.1 + 0.2, 4]]), [7.25, np.nan, -5])
    assert PAID == [(3, 4)]


@pytest.mark.parametrize("other", [{"arguments": (y, x)}, {"arguments": (x, 2 * y)}, {"function": math.hypot}])
def test_a_journal_of_other_calls_is_refused(frozen, other):
    with pytest.raises(FileError, match=r"holds calls of solver\(x, y\)"):
        estimate(system(frozen, **other), SAMPLING)


@pytest.mark.parametrize(
    ("pragma", "reason"), [("user_version = 2", "Upgrade"), ("application_id = 0", "not a journal")]
)
def test_a_newer_journal_or_another_database_is_refused(frozen, pragma, reason):
    with contextlib.closing(sqlite3.connect(frozen)) as database:
        database.execute(f"PRAGMA {pragma}")
    with pytest.raises(FileError, match=reason):
        estimate(system(frozen), SAMPLING)


@pytest.mark.parametrize("text", ["load,deflection\n1,2\n", "7"])
def test_another_file_is_left_as_it_is(path, text):
    path.write_text(text)
    with pytest.raises(FileError, match="journal"):
        estimate(system(path), SAMPLING)
    assert (path.read_text(), PAID) == (text, [])
