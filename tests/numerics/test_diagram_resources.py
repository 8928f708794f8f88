"""A full disk changes no answer, and a lack of memory is a refusal."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="It sets Linux's limits on a process.")

CUT_SHORT = """
from oxidd.bcdd import BCDDManager
from outlast.numerics.diagrams import export
import os, random, resource, tempfile

manager, rng = BCDDManager(1 << 20, 1 << 16, 1), random.Random(0)
manager.add_vars(24)
function = manager.false()
for _ in range(40):
    a, b, c, d = map(manager.var, rng.sample(range(24), 4))
    function |= a & b & c & d
whole = export.to_layout(function, range(24))
assert len(whole.layers) > 2000
with tempfile.TemporaryDirectory() as folder:
    manager.export_dddmp(path := os.path.join(folder, "dump"), [function], ascii=True)
    size = os.path.getsize(path)
for missing in (1, 5, 6, 17, 18, 19, 20, 21, 22, 100, 1000, size // 2):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size - missing, size))
    short = export.to_layout(function, range(24))
    assert (short.layers.starts, short.inputs) == (whole.layers.starts, whole.inputs)
print("same")
"""

NO_MEMORY = """
import random, resource
from outlast import NotApplicableError, estimate
from outlast.estimators import Exact
from outlast.systems import BasicEvent, FaultTree

rng, events = random.Random(0), [BasicEvent(f"e{i}", 0.1) for i in range(200)]
system = FaultTree("or", [FaultTree("and", rng.sample(events, 4)) for _ in range(400)])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (300 << 20),) * 2)
try:
    estimate(system, Exact())
except NotApplicableError as error:
    print(error)
"""


@pytest.mark.parametrize(("script", "expected"), [(CUT_SHORT, "same"), (NO_MEMORY, "memory")], ids=["disk", "memory"])
def test_under_a_limit(script, expected):
    done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True, check=False)
    assert expected in done.stdout, done.stderr
