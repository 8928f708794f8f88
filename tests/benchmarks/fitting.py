"""Plain and accelerated Weibull fits beside SurPyval's, and the time and memory that a large CSV takes to read."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import surpyval
from timing import cpu_seconds, print_table

from outlast import LifeData, fit
from outlast.distributions import Weibull

# SurPyval's optimiser stops at about this relative error.
AGREEMENT = 1e-3
# A process of its own has a high-water mark of memory of its own, which Linux reports.
READER = """
import pathlib, time, outlast
def peak(): return int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1000
before, start = peak(), time.process_time()
data = outlast.read_life_data({path!r}, as_of={as_of!r})
print(time.process_time() - start, peak() - before, data.units, data.running_units)
"""


def sample(rows):
    """Times, and whether each unit is still running, which about half are."""
    rng = np.random.default_rng(rows)
    lives, ages = 1000 * rng.weibull(1.8, rows), rng.uniform(0, 1800, rows)
    return np.minimum(lives, ages), lives > ages


def compare(rows, calls):
    times, running = sample(rows)

    def ours():
        result = fit(LifeData(times, np.where(running, np.inf, times)), Weibull)
        return result, result.standard_errors

    def theirs():
        return surpyval.Weibull.fit(x=times, c=running.astype(int))

    (result, _), peer = ours(), theirs()
    np.testing.assert_allclose([result.distribution.scale, result.distribution.shape], peer.params, rtol=AGREEMENT)
    mine, other = cpu_seconds(ours, number=calls), cpu_seconds(theirs, repeat=3 if calls > 1 else 1)
    return f"{rows:,}", 1000 * mine, 1000 * other, other / mine


def compare_accelerated(rows, calls, laws):
    """Four temperatures and three voltages. SurPyval is handed the terms, centred and scaled, at no cost in time."""
    rng = np.random.default_rng(rows)
    columns = {"celsius": rng.choice([80.0, 100, 120, 140], rows), "volts": rng.choice([10.0, 20, 40], rows)}
    terms = np.array([11604.518 / (columns["celsius"] + 273.15), np.log(columns["volts"])])[: len(laws)]
    terms -= terms.mean(axis=1, keepdims=True)
    lives = 1000 * rng.weibull(1.8, rows) * np.exp(np.array([0.6, -1.5])[: len(laws)] @ terms)
    times, running = np.minimum(lives, 1500), lives > 1500
    stress, use = dict(zip(columns, laws, strict=False)), dict(zip(columns, (40, 5)[: len(laws)], strict=False))
    scaled = terms.T / terms.std(axis=1)

    def ours():
        data = LifeData(times, np.where(running, np.inf, times), columns=columns)
        result = fit(data, Weibull, stress=stress, use=use)
        return result, result.standard_errors

    def theirs():
        return surpyval.WeibullAFT.fit(x=times, Z=scaled, c=running.astype(int))

    (result, _), peer = ours(), theirs()
    found = [result.distribution.shape, *np.abs([*result.coefficients.values()]) * terms.std(axis=1)]
    np.testing.assert_allclose(found, np.abs(peer.params[1:]), rtol=AGREEMENT)
    mine, other = cpu_seconds(ours, number=calls), cpu_seconds(theirs)
    return f"{rows:,}", len(laws), 1000 * mine, 1000 * other, other / mine


def forecast_coverage(failures, trials):
    """How often the 95% prediction held, with the fit's error and without, for 400 units seen up to a fixed age."""
    rng, held = np.random.default_rng(failures), []
    age = Weibull(shape=2, scale=1).ppf(failures / 400)
    for lives in rng.weibull(2, (trials, 400)):
        early, count = lives[lives <= age], np.count_nonzero((age < lives) & (lives <= 2 * age))
        if early.size >= 2:
            found = fit(LifeData([*early, age], [*early, np.inf], [*[1] * early.size, 400 - early.size]), Weibull)
            known = fit(found.data, Weibull, fixed=found.parameters)
            intervals = (each.forecast_over(age).prediction for each in (found, known))
            held.append([low <= count <= high for low, high in intervals])
    return failures, len(held), *np.mean(held, axis=0)


def read(label, header, lines, running_units, as_of=None):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "units.csv")
        path.write_text("\n".join([header, *lines]))
        printed = subprocess.check_output([sys.executable, "-c", READER.format(path=str(path), as_of=as_of)])
        seconds, megabytes, *units = map(float, printed.split())
        assert units == [len(lines), running_units]
        return label, f"{len(lines):,}", path.stat().st_size / 1e6, seconds, megabytes


def reads(rows):
    times, running = sample(rows)
    lines = [f"P{n},{time:.2f},{'S' if s else 'F'}" for n, (time, s) in enumerate(zip(times, running, strict=True))]
    yield read("serial, time, state", "Serial,Hours,State", lines, running.sum())
    lines = [line.replace(",", ";").replace(".", ",") for line in lines]
    yield read("the same, with decimal commas", "Serial;Hours;State", lines, running.sum())
    installed = np.datetime64("2010-01-01") + np.arange(rows) % 2000
    failed = np.where(running, "", (installed + 1 + times.astype(int)).astype(str))
    lines = [f"{start},{end}" for start, end in zip(installed.astype(str), failed, strict=True)]
    yield read("dates", "Installed,Failed", lines, running.sum(), as_of="2024-12-31")


if __name__ == "__main__":
    fits = [compare(rows, calls) for rows, calls in ((50, 50), (10_000, 10), (1_000_000, 1))]
    print_table(["Rows", "Outlast, ms", "SurPyval, ms", "Times faster"], fits)
    print()
    cases = [(*size, laws) for size in ((100, 30), (10_000, 5)) for laws in (["arrhenius"], ["arrhenius", "power"])]
    tests = [compare_accelerated(*case) for case in cases]
    print_table(["Rows", "Stresses", "Outlast, ms", "SurPyval, ms", "Times faster"], tests)
    print()
    print_table(["Mean failures", "Trials", "Held", "Without the fit's error"], [forecast_coverage(10, 200)])
    print()
    print_table(["Layout", "Rows", "File, MB", "Seconds", "Memory added, MB"], [*reads(100_000), *reads(1_000_000)])
