"""A seed gives one answer on any executor, and a run that is stopped gives what it has."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from outlast import OutlastError, Variable, apply, estimate, parse
from outlast.distributions import Gumbel, Lognormal, Normal
from outlast.estimators import MonteCarlo
from outlast.systems import StressStrength

R = Variable("R", Lognormal(mean=9, std=1))
P, A = Variable("P", Gumbel(mean=4, std=1)), Variable("A", Normal(mu=1, sigma=0.1))
BAR = StressStrength(strength=R, stress=P / A)
METHODS = [
    "MonteCarlo(seed=1, tolerance=0.05)",
    "QuasiMonteCarlo(seed=1, tolerance=0.02)",
    "ImportanceSampling(seed=1, tolerance=0.002)",
    "SubsetSimulation(seed=1, tolerance=0.1)",
    "Grid(NormalScore(points=150))",
    "Auto(seed=1)",
]


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("method", METHODS)
def test_the_answer_does_not_depend_on_the_workers(method, processes):
    alone = estimate(BAR, parse(method))
    assert estimate(BAR, parse(method), executor=processes) == alone
    with ThreadPoolExecutor(3) as threads:
        assert estimate(BAR, parse(method), executor=threads) == alone


@pytest.mark.parametrize("method", [method.replace("seed=1", "seed=None") for method in METHODS])
def test_the_method_reruns_to_the_same_answer(method):
    first = estimate(BAR, parse(method))
    assert estimate(BAR, parse(first.method)).failure_probability == first.failure_probability


def test_code_that_cannot_be_sent_to_a_process_is_explained(processes):
    system = StressStrength(strength=R, stress=apply(lambda p: p, P))
    with pytest.raises(OutlastError, match="top level of a module"):
        estimate(system, MonteCarlo(samples=10), executor=processes)


@pytest.mark.parametrize(
    "method", ["MonteCarlo", "QuasiMonteCarlo", "ImportanceSampling", "SubsetSimulation", "Bounds"]
)
def test_ctrl_c_gives_the_estimate_so_far(method):
    seen = []

    def press_at_the_third(so_far):
        seen.append(so_far)
        if len(seen) == 3:
            raise KeyboardInterrupt

    result = estimate(BAR, parse(f"{method}(tolerance=1e-7)"), progress=press_at_the_third)
    assert (result.interrupted, result.converged) == (True, False)
    assert (result.failure_probability, result.interval) == (seen[-1].failure_probability, seen[-1].interval)


def test_a_dask_cluster_survives_a_killed_worker(cli):
    distributed = pytest.importorskip("distributed")
    method = MonteCarlo(samples=3_000_000, seed=1)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        victim, pid = next(iter(client.run(os.getpid).items()))
        reports = []

        def kill_at_the_third(so_far):
            reports.append(so_far)
            if len(reports) == 3:
                os.kill(pid, 9)

        result = estimate(BAR, method, executor=client.get_executor(), progress=kill_at_the_third)
        assert len(reports) > 10
        assert victim not in client.nthreads()
        rod = ("run", "docs/examples/tension_rod.toml", "--estimator", "MonteCarlo(samples=3e5, seed=1)", "--json")
        assert cli(*rod, "--scheduler", cluster.scheduler_address).json() == cli(*rod).json()
    assert result == estimate(BAR, method)
