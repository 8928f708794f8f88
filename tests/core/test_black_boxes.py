"""A user's own code: its calls fill the workers, its faults are shown, and a run that stops gives what it has."""

import contextlib
import itertools
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy.special import ndtr

from outlast import (
    ModelError,
    OutlastError,
    OutlastWarning,
    UndefinedMarginError,
    Variable,
    apply,
    compare,
    design,
    estimate,
    parse,
)
from outlast.core.formulas import black_box
from outlast.distributions import Normal
from outlast.estimators import FORM, MonteCarlo
from outlast.systems import Series, StressStrength

x, y, *others = (Variable(f"x{number}" if number > 1 else "xy"[number], Normal(mu=0, sigma=1)) for number in range(16))
SAMPLING = MonteCarlo(samples=1000, seed=1)
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def system(function, *arguments, vectorized=False, **options):
    return StressStrength(strength=apply(function, *arguments or (x, y), vectorized=vectorized, **options), stress=0)


def plane(*values):
    return 2 - sum(values) / math.sqrt(len(values))


def fails_after(count, stop):
    points = []

    def solver(x, y):
        points.extend(np.atleast_1d(x))
        if len(points) > count:
            stop()
        return plane(x, y)

    return solver


def misread():
    return float("1,5")


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("method", "variables"),
    [
        (repr(SAMPLING), 2),
        ("QuasiMonteCarlo(samples=1000, seed=1)", 2),
        ("ImportanceSampling(tolerance=0.3, seed=1, budget=3000)", 2),
        ("Grid(NormalScore(points=16))", 2),
        ("Bounds(tolerance=0.05)", 2),
        ("FORM()", 16),
        ("Taylor()", 16),
    ],
)
def test_every_estimator_fills_32_workers_and_shows_its_first_calls(method, variables, vectorized):
    class Counting(ThreadPoolExecutor):
        """Counts the tasks that are sent before any is heard of."""

        def submit(self, *arguments):
            events.append("sent")
            return super().submit(*arguments)

    def solver(*values):
        if threading.current_thread() is not threading.main_thread() and len(events) < 1000:
            time.sleep(0.003 * np.size(values[0]))
        return plane(*values)

    events, margin = [], system(solver, *(x, y, *others)[:variables], vectorized=vectorized, monotone="decreasing")
    with Counting(32) as workers:
        result = estimate(margin, parse(method), executor=workers, progress=events.append)
    assert max(len(list(run)) for is_sent, run in itertools.groupby(events, "sent".__eq__) if is_sent is True) >= 30
    first = next(each for each in events if each != "sent")
    assert first.evaluations <= 8 and not first.converged
    assert result == estimate(margin, parse(method))


@pytest.mark.parametrize(
    "method", ["Auto(seed=1)", "MonteCarlo(seed=1)", "Grid(NormalScore(points=9))", "Bounds()", "FORM()", "Taylor()"]
)
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_bug_is_shown_with_its_point(method, vectorized):
    with pytest.raises(OutlastError, match=r"raised ValueError: .* '1,5', at x = \S+ and y = "):
        estimate(system(fails_after(0, misread), vectorized=vectorized, monotone="decreasing"), parse(method))


def test_a_bug_in_one_element_of_a_structure_is_shown():
    both = Series(system(fails_after(0, misread)), StressStrength(strength=3, stress=others[0] + others[1]))
    try:
        (text, *_) = estimate(both, parse("Auto(seed=1)")).warnings
    except ModelError as error:
        text = str(error)
    assert "'1,5'" in text and "NaN" not in text


@pytest.mark.parametrize("method", ["ImportanceSampling(tolerance=0.1, seed=1)", "Grid(NormalScore(points=60))"])
def test_a_fault_too_far_out_to_matter_is_a_warning(method):
    result = estimate(system(lambda x, y: plane(x, y) if x > -4.8 else misread()), parse(method))
    assert result.converged and result.failure_probability == pytest.approx(ndtr(-2), rel=0.3)
    assert "'1,5', at x = -" in result.warnings[-1]


def test_an_error_of_math_is_an_undefined_margin_and_is_named():
    with pytest.raises(UndefinedMarginError, match="apply:sqrt raised ValueError"):
        estimate(system(math.sqrt, x), SAMPLING)


def test_a_programs_last_words_are_shown():
    def solver(x, y):
        subprocess.run([sys.executable, "-c", "exit('singular' + ' matrix')"], capture_output=True, check=True)

    with pytest.raises(OutlastError, match="singular matrix"):
        estimate(system(solver), FORM())


def press():
    raise KeyboardInterrupt


STOPS = [(misread, "'1,5'"), (press, "Interrupted"), (lambda: signal.raise_signal(signal.SIGTERM), "SIGTERM")]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("stop", "cause"), STOPS)
def test_a_stop_gives_the_estimate_so_far_and_the_cause(stop, cause, vectorized):
    result = estimate(system(fails_after(600, stop), vectorized=vectorized), SAMPLING)
    assert result.interrupted and not result.converged and cause in result.warnings[0]
    assert result.interval == estimate(system(plane), MonteCarlo(samples=512, seed=1)).interval
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.parametrize(("stop", "cause"), STOPS)
def test_design_and_compare_give_what_they_have(stop, cause):
    def sized(size):
        return StressStrength(strength=size, stress=apply(solver, x + size / 100, y, vectorized=False))

    solver = fails_after(2500, stop)
    found = design(sized, between=(0, 9), reliability=0.9, estimator=SAMPLING)
    assert (found.value, found.converged, found.interrupted) == (9, False, True) and cause in found.warnings[0]
    solver = fails_after(2500, stop)
    table = compare(sized, [SAMPLING], sweep={"size": [3, 4]}, reference=SAMPLING)
    assert len(table.cases) == 1 and table.interrupted and cause in table.warnings[0]


@pytest.mark.parametrize("pool", [contextlib.nullcontext, ThreadPoolExecutor])
def test_a_call_that_hangs_is_a_fault(pool):
    released = threading.Event()
    with pool() as workers, pytest.raises(OutlastError, match=r"timeout of 0\.05 s, at x = 0\.0"):
        estimate(system(lambda x, y: released.wait(60), timeout=0.05), FORM(), executor=workers)
    released.set()


def test_slow_calls_are_told_of_early_and_once(monkeypatch):
    monkeypatch.setattr(black_box, "time", type("Clock", (), {"perf_counter": itertools.count(0, 90).__next__}))
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always", OutlastWarning)
        estimate(system(plane, costly=True), SAMPLING)
        estimate(system(plane), FORM())
        assert not told
        estimate(system(plane), SAMPLING)
    (warning,) = told
    assert all(part in str(warning.message) for part in ("90 s", "1,000 points", "25 hours", "costly=True"))


@posix
def test_a_killed_process_leaves_the_estimate_so_far():
    def kill(so_far):
        if so_far.evaluations > 100 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        victims = [pool.submit(os.getpid).result()]
        result = estimate(system(math.hypot), MonteCarlo(samples=10**6), executor=pool, progress=kill)
    assert not result.converged and "A worker died" in result.warnings[0]


@posix
def test_a_dask_cluster_that_has_no_worker_then_loses_one_and_then_its_scheduler(tmp_path):
    distributed = pytest.importorskip("distributed")
    processes, seen = [], []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        options = ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "address"]
        processes.append(subprocess.Popen([*command, *options], stderr=subprocess.DEVNULL))

    def start_workers(message, *_):
        seen.append(str(message))
        while len(processes) < 3:
            start("worker", "--no-nanny", "--nthreads", "1")
        client.wait_for_workers(2, timeout=120)

    def kill(so_far):
        for process, after in ((processes[1], 100), (processes[0], 1200)):
            if so_far.evaluations > after:
                process.kill()

    try:
        start("scheduler", "--port", "0")
        with distributed.Client(scheduler_file=str(tmp_path / "address")) as client, warnings.catch_warnings():
            warnings.simplefilter("always", OutlastWarning)
            warnings.showwarning = lambda message, kind, *_: kind is OutlastWarning and start_workers(message)
            margin = StressStrength(strength=2, stress=apply(math.hypot, x, y, vectorized=False))
            result = estimate(margin, MonteCarlo(samples=10**6, seed=1), executor=client, progress=kill)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert "has no workers" in seen[0]
    assert "scheduler was lost" in result.warnings[0] and not result.converged
    assert result.interval in {estimate(margin, MonteCarlo(samples=size, seed=1)).interval for size in (1024, 2048)}


@posix
@pytest.mark.parametrize("sent", [signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_a_command_leaves_no_worker_behind(sent):
    script = (
        "import os, time; from outlast.cli.running import open_executor\n"
        "with open_executor(2, None) as pool: print(pool.submit(os.getpid).result(), flush=True); time.sleep(120)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert int(process.stdout.readline()) != process.pid
        process.send_signal(sent)
        # The workers share the pipe, so it closes only when the last of them has ended.
        assert process.communicate(timeout=60)[0] == b""


@pytest.mark.parametrize("value", [None, "3.2", (1.0, 2.0)])
def test_what_is_not_a_number_is_shown(value):
    with pytest.raises(ModelError) as raised:
        estimate(system(lambda *_: value), SAMPLING)
    assert f"returned {value!r}" in str(raised.value) and "vectorized" not in str(raised.value)
