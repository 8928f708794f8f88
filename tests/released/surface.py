"""What Outlast offers to programs: names, arguments, options and JSON fields.

To record a release, run `python tests/released/surface.py` at its commit. That writes a folder here, named for the
commit, with the surface and a frozen copy of the example models.
"""

import contextlib
import importlib
import inspect
import io
import json
import shlex
import shutil
import subprocess
from pathlib import Path

from outlast.cli import main
from outlast.cli.app import COMMANDS, app

HERE = Path(__file__).parent
MODULES = ("", ".distributions", ".discretizers", ".systems", ".estimators", ".plots", ".testing")
RUNS = (
    "run tension_rod.toml",
    "run hollow_cylinder.toml --estimator Auto(seed=1)",
    "run lifting_gear.toml --estimator Auto(seed=1)",
    "run shaft.toml --set nominal=32 --estimator FORM()",
    "run pump_station.toml",
    "run fire_pumps.toml",
    "run trip_system.toml --at 8760",
    "run two_components.toml --at 1",
    "run lost_card.toml --at 1",
    "run overfill.toml",
    "run overfill.xml --at 8760",
    "run cooling.xml --at 8760 --set maintenance=1",
    "design shaft.toml --vary nominal --between 25 60 --failure-probability 1e-6 --estimator FORM()",
    "compare tension_rod.toml --estimator Grid(ReversedHazard())",
    "causes pump_station.toml",
    "inspect fire_pumps.toml --unavailability 1e-4",
    "describe Weibull(shape=2,scale=900)",
    "discretize Exponential(rate=0.5) --method ReversedHazard(points=9,step=1)",
    "fit pumps.csv --as-of 2024-12-31 --family weibull",
)


def signature_of(thing):
    """Each parameter as "name", "name=" if optional, "*" or "**", with "/" and "*" marks as Python writes them."""
    try:
        parameters = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing).parameters.values()
    except (TypeError, ValueError):
        return None
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in parameters
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "...")


def names():
    """The signature of each public name, and of each public member of a public class."""
    found = {}
    for module in (importlib.import_module(f"outlast{suffix}") for suffix in MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            members = inspect.getmembers(thing) if inspect.isclass(thing) else []
            # A member that a class inherits from another public class is recorded there.
            bases = [
                base
                for base in getattr(thing, "__mro__", ())[1:]
                if hasattr(importlib.import_module("outlast"), base.__name__) or base.__module__ == "builtins"
            ]
            found[f"{module.__name__}:{name}"] = signature_of(thing)
            for key, member in members:
                if not key.startswith("_") and not any(hasattr(base, key) for base in bases):
                    found[f"{module.__name__}:{name}.{key}"] = signature_of(member)
    return found


def options():
    """The options of each command."""
    commands = {name: app.get_command(None, name) for name in COMMANDS}
    flags = {
        verb: (flag for each in command.params for flag in each.opts + each.secondary_opts)
        for verb, command in commands.items()
    }
    return {verb: sorted(flag for flag in found if flag.startswith("-")) for verb, found in flags.items()}


def output_of(line, examples):
    """A command's JSON, run in a folder of models."""
    printed = io.StringIO()
    with contextlib.chdir(examples), contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main([*shlex.split(line), "--json"])
    return json.loads(printed.getvalue())


def shortened(value):
    """With each list cut to two items, which show its fields."""
    if isinstance(value, dict):
        return {key: shortened(item) for key, item in value.items()}
    return [shortened(item) for item in value[:2]] if isinstance(value, list) else value


if __name__ == "__main__":
    folder = HERE / subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], text=True).strip()
    shutil.copytree(HERE.parents[1] / "docs" / "examples", folder / "examples", dirs_exist_ok=True)
    outputs = {line: shortened(output_of(line, folder / "examples")) for line in RUNS}
    record = {"names": names(), "options": options(), "outputs": outputs}
    (folder / "surface.json").write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
