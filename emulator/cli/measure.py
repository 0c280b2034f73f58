"""The command `measure`."""

import itertools
import os
from typing import Annotated

from typer import Argument, Option

from polarcoord.cli.options import HeaderOption, JsonOption, option
from polarcoord.cli.output import notice, show, show_json
from polarcoord.common.errors import naming

_DATA = "Your own data"


def measure(
    log: Annotated[
        str,
        Argument(metavar="LOG", help="A table with the columns x and y, or a folder of results."),
    ],
    out: Annotated[
        str | None, Option("--out", metavar="FILE", help="The new channel file, such as link.toml.")
    ] = None,
    x: Annotated[str | None, option("--x", "NAME", _DATA, "The column that was sent.")] = None,
    y: Annotated[str | None, option("--y", "NAME", _DATA, "The column that arrived.")] = None,
    s: Annotated[str | None, option("--s", "NAME", _DATA, "The column of the source.")] = None,
    header: HeaderOption = None,
    json: JsonOption = False,
) -> None:
    """Turn a log of what was sent and received into a channel file."""
    from polarcoord.files.atomic import new_file, write_atomically
    from polarcoord.files.channels import dump_channel
    from polarcoord.files.logs import read_log

    file = None if out is None else new_file(out, "link.toml")
    columns = read_log(log, x, y, s, header)

    from polarcoord.study.measure import measurement  # imports numba, so after the checks

    with naming(log):
        found = measurement.measure(columns)
    lines = ["Add --out FILE for a channel file and a picture."]
    if file is not None:
        file.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(file, dump_channel(found.channel, file.suffix), overwrite=False)

        from polarcoord.study.measure.picture import save_picture

        endings = (f".{number}.png" if number > 1 else ".png" for number in itertools.count(1))
        ending = next(ending for ending in endings if not os.path.lexists(f"{file}{ending}"))
        save_picture(found, file.with_name(file.name + ending))
        lines = [f"The channel is in {out}, and its picture in {out}{ending}"]
    if json:
        show_json(found.to_dict())
    else:
        show([*measurement.summary(found, log), "", *lines])
    for warning in found.warnings:
        notice(f"Warning: {warning}")
