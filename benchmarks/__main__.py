"""Print the speed and the memory of the kernels, the scheme and the commands."""

import argparse
import os
import platform

import llvmlite.binding
import numba
from rich.console import Console

from benchmarks import commands, kernels, live, scaling

SECTIONS = {
    "kernels": kernels.speed,
    "length": scaling.in_length,
    "blocks": scaling.in_blocks,
    "live": live.rate,
    "memory": commands.memory,
    "start": commands.start_up,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    names = parser.parse_args().only
    console = Console(highlight=False)
    console.print(
        f"{llvmlite.binding.get_host_cpu_name()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, numba {numba.__version__}\n"
    )
    for name in names:
        console.print(SECTIONS[name]())


if __name__ == "__main__":
    main()
