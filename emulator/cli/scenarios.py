"""The command `scenarios`."""

from typing import Annotated

from typer import Argument

from polarcoord.cli.output import show


def scenarios(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="Print this one as a TOML file.")
    ] = None,
) -> None:
    """List the bundled scenarios, or print one as a start for your own."""
    from polarcoord.files.scenarios import SCENARIOS, load_scenario

    if name is not None:
        print(SCENARIOS.text(name), end="")
        return
    rows = [f"  {'name':<12} I(U;S)  I(U;Y)  title"]
    for each, path in SCENARIOS.files().items():
        scenario = load_scenario(path)
        rows.append(f"  {each:<12} {scenario.i_us:.4f}  {scenario.i_uy:.4f}  {scenario.title}")
    show([*rows, "", "To start your own:", "  polarcoord scenarios lanes > mine.toml"])
