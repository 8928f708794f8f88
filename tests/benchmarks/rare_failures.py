"""An estimator beside OpenTURNS, at equal achieved error, on one thread, counting only times that were measured.

Error is the root mean square over seeds, against the reference value, so a bias counts in it. OpenTURNS has its
symbolic functions and large blocks, and is told the sample size, so it pays nothing for a stopping rule. Its time is
that of the fastest of four methods to reach our error as the size doubles, interpolated between the two sizes that
bracket that error. If none reaches it, the longest run of the nearest method is a lower bound, printed with "≥".
"""

import argparse
import ast
import functools
import math
import re
import time
from collections.abc import Callable

import attrs
import numpy as np
import openturns as ot
from limit_states import dependent, published, realistic
from scipy import linalg
from timing import print_table

from outlast import Variable, estimate, parse

SETS = {"published": published, "realistic": realistic, "dependent": dependent}
LEAST_ERROR = 0.001  # a quadrature's ten digits earn no more than this
MOST_SEEDS, FEWEST_SEEDS = 16, 3
OUR_SECONDS, PEER_SECONDS = 2.0, 0.3  # a trial takes no more seeds once it has lasted so long
PILOT = 0.01  # seconds; every method doubles its size until a run takes so long
ENOUGH = 30  # no longer run is made once the speed-up is known to be this
FIRST_SIZE = 16
BLOCK = 1 << 14
SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.LtE: "<=", ast.Lt: "<"}


@attrs.frozen
class Trial:
    seconds: float
    errors: np.ndarray

    @classmethod
    def of(cls, run, case, allowed):
        start, values = time.process_time(), []
        while len(values) < FEWEST_SEEDS or (len(values) < MOST_SEEDS and time.process_time() - start < allowed):
            values.append(run(len(values)))
        seconds, truth = (time.process_time() - start) / len(values), case.failure_probability
        return cls(seconds, (np.array(values) - truth) / min(truth, 1 - truth))

    @property
    def error(self):
        return math.sqrt(np.mean(self.errors**2))

    @property
    def bias(self):
        """The part of the mean error that chance does not explain."""
        return max(abs(self.errors.mean()) - 4 * self.errors.std(ddof=1) / math.sqrt(len(self.errors)), 0.0)


@attrs.define
class Contender:
    """A method's trials at doubling sizes. Each run follows a search that took `setup` seconds."""

    name: str
    run: Callable[[int], float]
    rate: float
    setup: float
    trials: list[Trial] = attrs.Factory(list)
    failed: bool = False

    @property
    def last(self):
        return self.trials[-1]

    @property
    def longest(self):
        return self.setup + max(trial.seconds for trial in self.trials)

    def double(self, case):
        run = functools.partial(seeded, self.run, FIRST_SIZE << len(self.trials))
        try:
            self.trials.append(Trial.of(run, case, PEER_SECONDS))
        except (RuntimeError, TypeError, ValueError):
            self.failed = True

    def promise(self, error):
        """The time that it would take if its error fell as size^-rate. It picks the next run, and is never counted."""
        return self.setup + self.last.seconds * (self.last.error / error) ** (1 / self.rate)

    def seconds(self, error):
        """The time at which it reached this error, or infinity."""
        if not self.last.error <= error:
            return math.inf
        if len(self.trials) == 1 or not self.last.error:
            return self.setup + self.last.seconds
        before = self.trials[-2]
        share = math.log(before.error / error) / math.log(before.error / self.last.error)
        return self.setup + before.seconds ** (1 - share) * self.last.seconds**share


def symbolic(node):
    """A formula in the syntax of OpenTURNS's symbolic functions."""
    match node:
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            return f"({symbolic(left)} {SYMBOLS[type(operator)]} {symbolic(right)})"
        case ast.UnaryOp(ast.USub(), operand):
            return f"(-{symbolic(operand)})"
        case ast.Call(ast.Name("sum"), arguments):
            return f"({' + '.join(map(symbolic, arguments))})"
        case ast.Call(ast.Name(name), arguments):
            return f"{'if' if name == 'where' else name}({', '.join(map(symbolic, arguments))})"
    return "pi_" if ast.unparse(node) == "pi" else ast.unparse(node)


def marginal(law):
    return {
        "Normal": lambda: ot.Normal(law.mean(), law.std()),
        "Lognormal": lambda: ot.LogNormalMuSigma(law.mean(), law.std()).getDistribution(),
        "Gumbel": lambda: ot.GumbelMuSigma(law.mean(), law.std()).getDistribution(),
        "Beta": lambda: ot.Beta(law.a, law.b, *law.support()),
        "Uniform": lambda: ot.Uniform(*law.support()),
        "Exponential": lambda: ot.Exponential(1 / law.mean()),
        "Weibull": lambda: ot.WeibullMin(law.scale, law.shape),
        "DiscreteDistribution": lambda: ot.UserDefined(law.values[:, None].tolist(), law.probabilities.tolist()),
        "Mixture": lambda: ot.Mixture([marginal(each) for each in law.components], list(law.weights)),
    }[type(law).__name__]()


def copula(ours):
    def matrix():
        return ot.CorrelationMatrix(np.array(ours.normal))

    return {
        "GaussianCopula": lambda: ot.NormalCopula(matrix()),
        "StudentCopula": lambda: ot.StudentCopula(ours.degrees, matrix()),
        "ClaytonCopula": lambda: ot.ClaytonCopula(ours.theta),
        "GumbelCopula": lambda: ot.GumbelCopula(ours.theta),
        "FrankCopula": lambda: ot.FrankCopula(ours.theta),
        "SurvivalCopula": lambda: copula(ours.copula),
    }[type(ours).__name__]()


def joint(case):
    """The names and their joint law, with the dependent ones first. Nataf's correction is given to OpenTURNS free."""
    laws = {name: parse(text) for name, text in case.variables.items()}
    if not case.dependence:
        return list(laws), ot.JointDistribution([marginal(law) for law in laws.values()])
    coupled = case.dependence["variables"]
    names = [*coupled, *(name for name in laws if name not in coupled)]
    ours = parse(case.dependence["copula"]).for_variables([Variable(name, laws[name]) for name in coupled])
    theirs, marginals = copula(ours), [marginal(laws[name]) for name in names]
    if type(ours).__name__ == "SurvivalCopula":
        # OpenTURNS has none, so it joins the negated variables, and `methods` negates them again.
        marginals[: len(coupled)] = [each * -1.0 for each in marginals[: len(coupled)]]
    rest = len(names) - len(coupled)
    if type(ours).__name__ == "GaussianCopula":
        # One normal copula for all the variables is much faster there than blocks are.
        theirs = ot.NormalCopula(ot.CorrelationMatrix(linalg.block_diag(ours.normal, np.eye(rest))))
    elif rest:
        theirs = ot.BlockIndependentCopula([theirs, ot.IndependentCopula(rest)])
    return names, ot.JointDistribution(marginals, theirs)


def simulate(algorithm, size, block):
    algorithm.setBlockSize(min(size, block))
    algorithm.setMaximumOuterSampling(max(size // block, 1))
    algorithm.setMaximumCoefficientOfVariation(-1.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def design_point(event, start, cap):
    """The design point and the time of the solver that found it, or `None`."""
    for solver in (ot.AbdoRackwitz(), ot.Cobyla()):
        began = time.process_time()
        solver.setStartingPoint(start)
        solver.setMaximumCallsNumber(10_000)
        solver.setMaximumTimeDuration(cap)
        try:
            form = ot.FORM(solver, event)
            form.run()
        except (RuntimeError, TypeError, ValueError):
            continue
        return form.getResult().getStandardSpaceDesignPoint(), time.process_time() - began
    return None


def methods(case, cap):
    """Each method's name, its run at a size, its rate and its setup time."""
    names, law = joint(case)
    formula = case.margin
    if case.dependence and case.dependence["copula"].startswith("SurvivalCopula"):
        formula = re.sub(rf"\b({'|'.join(case.dependence['variables'])})\b", r"(-\1)", formula)
    margin = ot.SymbolicFunction(names, [symbolic(ast.parse(formula, mode="eval").body)])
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
    if found := design_point(event, law.getMean(), cap):
        yield "FORM + sampling", functools.partial(shifted, found[0]), 0.5, found[1]


def seeded(run, size, seed):
    ot.RandomGenerator.SetSeed(seed)
    return run(size)


def race(case, error, enough, cap):
    """OpenTURNS's best method, its seconds, and whether it reached the error. No run is to last longer than `cap`."""

    def can_grow(each, until):
        return not each.failed and each.last.error > error and each.longest < until and 2 * each.last.seconds <= cap

    field = [Contender(*method) for method in methods(case, cap)]
    for each in field:
        each.double(case)
        while each.trials and can_grow(each, each.setup + PILOT):
            each.double(case)
    field = [each for each in field if each.trials]

    def fastest():
        return min(field, key=lambda each: each.seconds(error))

    def nearest():
        return min(field, key=lambda each: each.last.error)

    def most_promising():
        return min(field, key=lambda each: (each.last.bias > error, each.promise(error)))

    for choose in (most_promising, nearest):
        while math.isinf(fastest().seconds(error)) and can_grow(choose(), enough):
            choose().double(case)
    # A method that may yet be the faster one runs on.
    for each in field:
        while can_grow(each, best := fastest().seconds(error)) and each.promise(error) < 4 * best < math.inf:
            each.double(case)
    if math.isfinite(seconds := fastest().seconds(error)):
        return fastest(), seconds, True
    return nearest(), nearest().longest, False


def ours(name, case):
    system, methods = case.system(), [parse(f"{name}(seed={seed})") for seed in range(MOST_SEEDS + 1)]
    estimate(system, methods[-1])
    return Trial.of(lambda seed: estimate(system, methods[seed]).failure_probability, case, OUR_SECONDS)


def compare(title, cases, name, cap):
    rows, ratios, bounds, losses = [], [], 0, []
    for case in cases:
        trial = ours(name, case)
        rival, seconds, reached = race(case, max(trial.error, LEAST_ERROR), ENOUGH * trial.seconds, cap)
        ratios.append(seconds / trial.seconds)
        bounds += not reached
        sign = "" if reached else "≥ "
        if ratios[-1] < 1:
            losses.append(f"{case.name} ({sign}{ratios[-1]:.2f})")
        own = [case.name, f"{trial.error:.2%}", f"{1000 * trial.seconds:,.1f}"]
        theirs = [rival.name, f"{rival.last.error:.2%}", f"{sign}{1000 * seconds:,.1f}"]
        rows.append([*own, *theirs, f"{sign}{ratios[-1]:,.1f}"])
    print_table(["problem", "error", "ms", "OpenTURNS's best", "its last error", "its ms", "speed-up"], rows)
    sign = "≥ " * bool(bounds)
    print(
        f"\n{name} on {len(rows)} {title} problems, {bounds} of them with a lower bound: the speed-up is "
        f"{sign}{np.exp(np.log(ratios).mean()):.1f} in geometric mean, and {sign}{np.median(ratios):.1f} in the "
        f"median. Slower, or not shown to be faster, on: {', '.join(losses) or 'none'}.\n",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the problems of these names")
    parser.add_argument("--set", choices=SETS, help="only this set of problems")
    parser.add_argument("--estimator", choices=["Auto", "ImportanceSampling"], default="Auto")
    parser.add_argument("--cap", type=float, default=2.0, help="the most seconds for one run of OpenTURNS")
    options = parser.parse_args()
    sets = {title: cases() for title, cases in SETS.items() if options.set in (None, title)}
    if unknown := set(options.names) - {case.name for cases in sets.values() for case in cases}:
        parser.error(f"there is no problem called {min(unknown)}")
    ot.TBB.Disable()
    ot.Log.Show(ot.Log.NONE)
    for title, cases in sets.items():
        if chosen := [case for case in cases if not options.names or case.name in options.names]:
            compare(title, chosen, options.estimator, options.cap)


if __name__ == "__main__":
    main()
