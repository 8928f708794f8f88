"""ImportanceSampling and Auto beside OpenTURNS, at equal achieved error, on one thread. Names select problems.

Error is the root mean square over seeds, against the reference value. OpenTURNS has its symbolic functions and large
blocks, and is told the sample size that reaches our error, so it pays nothing for a stopping rule. Its side is the
fastest of four methods that shows no bias. Its time is scaled from the measured size whose error is nearest to ours,
so any that is over a tenth of a second is extrapolated.
"""

import ast
import functools
import math
import sys
import time

import attrs
import numpy as np
import openturns as ot
from limit_states import published
from timing import print_table

from outlast import estimate, parse
from outlast.estimators import Auto, ImportanceSampling

SEEDS = 16
PROMISED_ERROR = 0.005  # the root mean square that the default tolerance stands for
LEAST_ERROR = 0.001  # a quadrature's ten digits earn no more than this
LONGEST_RUN = 0.04  # seconds; past this, OpenTURNS's sample size stops growing and its time is extrapolated
BLOCK = 1 << 14
SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.LtE: "<=", ast.Lt: "<"}


@attrs.frozen
class Trial:
    seconds: float
    errors: np.ndarray

    @classmethod
    def of(cls, run, case):
        start = time.process_time()
        values = np.array([run(seed) for seed in range(SEEDS)])
        truth = case.failure_probability
        return cls((time.process_time() - start) / SEEDS, (values - truth) / min(truth, 1 - truth))

    @property
    def error(self):
        return math.sqrt(np.mean(self.errors**2))

    @property
    def unbiased(self):
        return abs(self.errors.mean()) <= 4 * self.errors.std(ddof=1) / math.sqrt(SEEDS) + LEAST_ERROR

    @property
    def final(self):
        # Too few failures look like a bias, so a method gets a larger run before it is dismissed.
        return self.error <= LEAST_ERROR or self.seconds >= LONGEST_RUN * (1 if self.unbiased else 3)


@attrs.frozen
class Contender:
    """A method's trials at growing sizes. Its error falls as size^-rate, after a search that takes `setup` seconds."""

    name: str
    trials: list[Trial]
    rate: float
    setup: float

    def seconds(self, error):
        trial = next((each for each in self.trials if each.error <= error), self.trials[-1])
        return self.setup + trial.seconds * (max(trial.error, LEAST_ERROR) / error) ** (1 / self.rate)


def symbolic(node):
    """A formula in the syntax of OpenTURNS's symbolic functions."""
    match node:
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            return f"({symbolic(left)} {SYMBOLS[type(operator)]} {symbolic(right)})"
        case ast.UnaryOp(ast.USub(), operand):
            return f"(-{symbolic(operand)})"
        case ast.Call(ast.Name(name), arguments):
            return f"{'if' if name == 'where' else name}({', '.join(map(symbolic, arguments))})"
    return "pi_" if ast.unparse(node) == "pi" else ast.unparse(node)


def marginal(text):
    law = parse(text)
    return {
        "Normal": lambda: ot.Normal(law.mean(), law.std()),
        "Lognormal": lambda: ot.LogNormalMuSigma(law.mean(), law.std()).getDistribution(),
        "Gumbel": lambda: ot.GumbelMuSigma(law.mean(), law.std()).getDistribution(),
        "Uniform": lambda: ot.Uniform(*law.support()),
        "Exponential": lambda: ot.Exponential(1 / law.mean()),
    }[type(law).__name__]()


def simulate(algorithm, size, block):
    algorithm.setBlockSize(min(size, block))
    algorithm.setMaximumOuterSampling(max(size // block, 1))
    algorithm.setMaximumCoefficientOfVariation(-1.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def design_point(event, start):
    """The design point and the time of the solver that found it, or `None`."""
    for solver in (ot.AbdoRackwitz(), ot.Cobyla()):
        began = time.process_time()
        solver.setStartingPoint(start)
        solver.setMaximumCallsNumber(10_000)
        form = ot.FORM(solver, event)
        try:
            form.run()
        except (RuntimeError, TypeError, ValueError):
            continue
        return form.getResult().getStandardSpaceDesignPoint(), time.process_time() - began
    return None


def methods(case):
    """Each method's name, its run at a size, its rate and its setup time."""
    law = ot.JointDistribution([marginal(text) for text in case.variables.values()])
    margin = ot.SymbolicFunction(list(case.variables), [symbolic(ast.parse(case.margin, mode="eval").body)])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(margin, ot.RandomVector(law)), ot.LessOrEqual(), 0.0)
    dimension, simulation = law.getDimension(), ot.ProbabilitySimulationAlgorithm

    def sobol(size):
        experiment = ot.LowDiscrepancyExperiment(ot.SobolSequence(), size)
        experiment.setRandomize(True)
        return simulate(simulation(event, experiment), size, size)

    def directional(size):
        return simulate(ot.DirectionalSampling(event, ot.MediumSafe(), ot.RandomDirection()), size, BLOCK)

    def shifted(centre, size):
        experiment = ot.ImportanceSamplingExperiment(ot.Normal(centre, ot.CovarianceMatrix(dimension)))
        return simulate(simulation(ot.StandardEvent(event), experiment), size, BLOCK)

    yield "Monte Carlo", lambda size: simulate(simulation(event, ot.MonteCarloExperiment()), size, BLOCK), 0.5, 0.0
    yield "Sobol", sobol, 0.5 + 0.5 / dimension, 0.0
    yield "directional", directional, 0.5, 0.0
    if found := design_point(event, law.getMean()):
        yield "FORM + sampling", functools.partial(shifted, found[0]), 0.5, found[1]


def seeded(run, size, seed):
    ot.RandomGenerator.SetSeed(seed)
    return run(size)


def contenders(case):
    for name, run, rate, setup in methods(case):
        size, trials = 64, []
        try:
            while not trials or not trials[-1].final:
                trials.append(Trial.of(functools.partial(seeded, run, size), case))
                size *= 4
        except (RuntimeError, TypeError, ValueError):
            continue
        if trials[-1].unbiased:
            yield Contender(name, trials, rate, setup)


def ours(method, case):
    system = case.system()
    estimate(system, method(seed=SEEDS))
    trial = Trial.of(lambda seed: estimate(system, method(seed=seed)).failure_probability, case)
    assert trial.error < 2 * PROMISED_ERROR, f"{method.__name__} is {trial.error:.1%} off on {case.name}"
    return trial


def main(names):
    ot.TBB.Disable()
    ot.Log.Show(ot.Log.NONE)
    rows, ratios = [], {ImportanceSampling: {}, Auto: {}}
    for case in published():
        if names and case.name not in names:
            continue
        rivals = list(contenders(case))
        for method, found in ratios.items():
            trial = ours(method, case)
            row = [case.name, method.__name__, f"{trial.error:.2%}", f"{1000 * trial.seconds:,.1f}"]
            if not rivals:
                rows.append([*row, "none is correct", "", ""])
                continue
            errors = max(trial.error, LEAST_ERROR), max(trial.error, PROMISED_ERROR)
            (seconds, rival), (lenient, _) = (min((each.seconds(e), each.name) for each in rivals) for e in errors)
            found[case.name] = seconds / trial.seconds, lenient / trial.seconds
            rows.append([*row, rival, f"{1000 * seconds:,.1f}", f"{seconds / trial.seconds:,.1f}"])
    print_table(["problem", "estimator", "error", "ms", "OpenTURNS's best", "its ms", "speed-up"], rows)
    for method, found in ratios.items():
        equal, lenient = np.exp(np.log(list(found.values())).mean(axis=0))
        median = np.median([ratio for ratio, _ in found.values()])
        losses = ", ".join(f"{name} ({ratio:.2f})" for name, (ratio, _) in found.items() if ratio < 1)
        print(
            f"\n{method.__name__}: {equal:.1f} times as fast in geometric mean over {len(found)} problems (median "
            f"{median:.1f}), and {lenient:.1f} if an error below {PROMISED_ERROR:.1%} earns nothing. "
            f"Slower on: {losses or 'none'}."
        )


if __name__ == "__main__":
    main(sys.argv[1:])
