"""The command `scenarios`."""

from typing import Annotated

from typer import Argument

from polarcoord.cli.output import show
from polarcoord.common.errors import InputError


def scenarios(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="Print this one as a TOML file.")
    ] = None,
) -> None:
    """List the bundled scenarios, or print one as a start for your own."""
    from polarcoord.common.files.values import suggestion
    from polarcoord.common.scenario.loading import BUNDLED, bundled_names, load_scenario

    names = bundled_names()
    if name is None:
        rows = [f"  {'name':<12} I(U;S)  I(U;Y)  title"]
        for each in names:
            scenario = load_scenario(BUNDLED / f"{each}.toml")
            rows.append(f"  {each:<12} {scenario.i_us:.4f}  {scenario.i_uy:.4f}  {scenario.title}")
        show([*rows, "", "To start your own:", "  polarcoord scenarios lanes > mine.toml"])
    elif name.lower() in names:
        print((BUNDLED / f"{name.lower()}.toml").read_text(encoding="utf-8"), end="")
    else:
        raise InputError(
            f"{name}: there is no such bundled scenario ({', '.join(names)})"
            + suggestion(name, names)
        )
