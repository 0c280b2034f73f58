"""The commands `solve` and `scenarios`."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit, Option

from polarcoord.cli.options import ExperimentOptions, JsonOption, grouped
from polarcoord.cli.output import notice, show, show_json
from polarcoord.common.errors import InputError
from polarcoord.common.notices import working


@grouped(ExperimentOptions, without=["scenario", "force", "seed", "out", "json"])
def solve(
    problem: Annotated[
        str | None,
        Argument(metavar="PROBLEM", help="A TOML, YAML or JSON file, or a worked problem's name."),
    ] = None,
    out: Annotated[
        str | None,
        Option("--out", metavar="FILE", help="The new scenario: a .toml, .yaml or .json file."),
    ] = None,
    example: Annotated[
        str | None,
        Option("--example", metavar="NAME", help="Print a worked problem, to start your own."),
    ] = None,
    json: JsonOption = False,
    *,
    options: ExperimentOptions,
) -> None:
    """Find U for a goal, and write a scenario. With no PROBLEM, list the worked ones."""
    if example is not None:
        if problem is not None or out is not None or json:
            raise InputError("--example only prints a problem, so give it alone")
        from polarcoord.files.models import PROBLEMS

        print(PROBLEMS.text(example), end="")
    elif problem is not None:
        _solve(replace(options, scenario=problem), out, json)
    elif out is not None or json:
        raise InputError("PROBLEM is missing; `polarcoord solve` alone lists the worked ones")
    else:
        _list_problems()


def scenarios(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="Print this one as a TOML file.")
    ] = None,
) -> None:
    """List the bundled scenarios, or print one as a start for your own."""
    from polarcoord.files.models import SCENARIOS, load_scenario

    if name is not None:
        print(SCENARIOS.text(name), end="")
        return
    rows = [f"  {'name':<12} I(U;S)  I(U;Y)  title"]
    for each, path in SCENARIOS.files().items():
        scenario = load_scenario(path)
        rows.append(f"  {each:<12} {scenario.i_us:.4f}  {scenario.i_uy:.4f}  {scenario.title}")
    show([*rows, "", "To start your own:", "  polarcoord scenarios lanes > mine.toml"])


def _solve(options: ExperimentOptions, out: str | None, as_json: bool) -> None:
    from polarcoord.cli.inputs import prepare
    from polarcoord.common.model.problem import Problem
    from polarcoord.files.documents import new_document
    from polarcoord.files.models import load_problem

    given = prepare(options, load_problem(options.scenario))
    assert isinstance(given.subject, Problem)
    if out is not None:
        new_document(out, "scenario.toml")

    from polarcoord.study import solve as api
    from polarcoord.study.solution_summary import summary, verdict

    with working():
        solution = api.solve_for(given.subject, given.constraints)
        figures = solution.to_dict()
    if out is not None and solution.scenario is not None:
        solution.save(out)
    if as_json:
        notice(verdict(solution))
        show_json(figures)
    else:
        show(summary(solution, out))
    if not solution.found:
        raise Exit(1)


def _list_problems() -> None:
    from polarcoord.files.models import PROBLEMS, load_problem

    rows = [f"  {'name':<22}{'goal':<12}title"]
    for name, path in PROBLEMS.files().items():
        problem = load_problem(path)
        rows.append(f"  {name:<22}{problem.goal:<12}{problem.title}")
    show(
        [
            *rows,
            "",
            "To solve one, or to start your own:",
            "  polarcoord solve power-control --out scenario.toml",
            "  polarcoord solve --example power-control > mine.toml",
        ]
    )
