"""Lists the public surface of whichever polarcoord is installed.

Each release's list stands beside this file. To add one, run `python surface.py > COMMIT.json` with
that release installed.
"""

import inspect
import json
import tempfile
from pathlib import Path

import typer

import polarcoord
from polarcoord.cli import app

COIN = {"p_s": [0.5, 0.5], "p_y_given_x": [[0.9, 0.1], [0.1, 0.9]], "distortion": [[0, 1], [1, 0]]}


def arguments(function):
    """A positional argument is known by its place too."""
    parameters = list(inspect.signature(function).parameters.values())
    named = [f"{p.name}=" for p in parameters if p.kind is not p.POSITIONAL_ONLY]
    return named + [f"{at}:{p.name}" for at, p in enumerate(parameters) if p.kind <= 1]


def members(thing):
    found = []
    for name in dir(thing):
        if not name.startswith("_") and name != "record":  # only the roles write a trace
            found.append(name)
            if inspect.isfunction(method := inspect.getattr_static(type(thing), name, None)):
                found += [f"{name}({argument})" for argument in arguments(method)]
    return found


def keys(data, prefix=""):
    nested = (keys(v, f"{prefix}{k}.") for k, v in data.items() if isinstance(v, dict))
    return [prefix + key for key in data] + [key for each in nested for key in each]


def returned(folder):
    """Return one of each kind of object that the public functions give."""
    result = polarcoord.simulate("lanes", n=256, k=2, seed=1, list_size=1)
    solution = polarcoord.solve(COIN | {"margin": 0.1, "u_size": 2})
    sweep = polarcoord.sweep("lanes", n=[64], k=[2], trials=2, workers=1, out=folder / "sweep")
    things = {
        "result": result,
        "result.trace": result.trace,
        "result.settings": result.settings,
        "result.design": result.design,
        "result.design.plan": result.design.plan,
        "result.design.forecast": result.design.forecast,
        "scenario": result.scenario,
        "scenario.labels": result.scenario.labels,
        "problem": polarcoord.load_problem("erasure"),
        "solution": solution,
        "sweep": sweep,
        "sweep.points[0]": sweep.points[0],
        "sweep.rows[0]": sweep.rows[0],
        "code": polarcoord.PolarCode([True, False]),
    }
    if hasattr(solution, "trial"):
        things["solution.trial"] = solution.trial
    if hasattr(polarcoord, "design"):
        link = polarcoord.design("lanes", latency=256)
        things["channel"] = polarcoord.load_channel("bsc:0.1")
        things["encoder"] = polarcoord.Encoder(link, bytes(32))
        things["decoder"] = polarcoord.Decoder(link, bytes(32))
    return things


def surface():
    found = {"polarcoord": list(polarcoord.__all__)}
    for name in polarcoord.__all__:
        if not name.endswith("Error"):
            found[f"{name}()"] = arguments(getattr(polarcoord, name))
    program = app.app if hasattr(app, "app") else app.program()
    for name, command in typer.main.get_command(program).commands.items():
        flags = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
        found[f"polarcoord {name}"] = [flag for flag in flags if flag.startswith("-")]
    with tempfile.TemporaryDirectory() as folder:
        things = returned(Path(folder))
        found |= {name: members(thing) for name, thing in things.items()}
        found["sweep.csv"] = (
            Path(folder, "sweep", "sweep.csv").read_text().split("\n")[0].split(",")
        )
    goal = polarcoord.simulate(things["solution"].scenario, n=256, k=2, seed=1, list_size=1)
    found["result.json"] = keys(things["result"].to_dict()) + keys(goal.to_dict())
    found["solve --json"] = keys(things["solution"].to_dict())
    return {name: " ".join(sorted(set(items))) for name, items in found.items()}


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
