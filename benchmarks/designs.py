"""The CPU time of a list design, beside that of version 0.1.0, which is taken from git.

python benchmarks/designs.py
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "e34e82e"
CASES = [
    *(("tight", 4096, 16, list_size) for list_size in (8, 32, 128)),
    ("tight", 65536, 1, 32),
    *((name, 4096, 16, 8) for name in ("lanes", "binary", "skewed", "three-bands")),
]
# A run costs what its repetition does, plus the design. The first call compiles the kernels.
TIMER = """
import sys, time, polarcoord
def seconds(name, n, k, list_size):
    start = time.process_time()
    polarcoord.simulate(name, n=int(n), k=int(k), list_size=int(list_size), seed=1)
    return time.process_time() - start
seconds(sys.argv[1], 256, 2, 8)
print(seconds(*sys.argv[1:]) - seconds(*sys.argv[1:]))
"""


def unpack_release(folder: Path) -> Path:
    """Lay the release out as it is installed, and return the folder to import it from."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
    package = (folder / "emulator").rename(folder / "polarcoord")
    for name in ("common", "keys", "node1", "channel", "node2", "collector", "study"):
        (folder / name).rename(package / name)
    return folder


def design_seconds(case: tuple[object, ...], working_folder: Path, cache: Path) -> float:
    """Time a design in a new process, which imports from its working folder if it can."""
    command = [sys.executable, "-c", TIMER, *map(str, case)]
    environment = os.environ | {"POLARCOORD_CACHE": str(cache)}
    return float(subprocess.check_output(command, cwd=working_folder, env=environment))


def main() -> None:
    print("| scenario | n | k | list | 0.1.0, s | this version, s | times faster |")
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folders = unpack_release(scratch / "release"), scratch
        for case in CASES:
            old, new = (design_seconds(case, folder, scratch / "cache") for folder in folders)
            cells = f"`{case[0]}`", *case[1:], f"{old:.2f}", f"{new:.2f}", f"{old / new:.1f}"
            print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
