"""The first process of a role's container: join the run, and turn the environment into options."""

import os
import signal
import subprocess
import sys

from run_state import BAD_INPUT, FAILED, Run, setting
from supervision import exit_on_signals, patience, running, wait_for
from user_files import RESULTS

USER_DATA = ("SOURCE", "COLUMN", "PAYLOAD")
SIDE = ("SIDE", "SIDE_COLUMN")
OWN_SETTINGS = {
    "collector": ("SYMBOLS", "N", "K", "LIST_SIZE", "KEY_RATE", "LATENCY", *USER_DATA, *SIDE),
    "node1": USER_DATA,
    "node2": SIDE,
    "channel": ("CHANNEL", "DELAY"),
}
SWITCHES, NO = ("FIT_SOURCE", "STREAM"), ("", "0", "no", "false")
GRACE_SECONDS = 5  # for a role to learn from the protocol that the run is over, and say why


def main(role: str) -> int:
    exit_on_signals()
    if not wait_for(served_run, patience()) or (run := served_run()) is None:
        print("Error: the broker's container is not running", file=sys.stderr)
        return FAILED
    if not run.join(role):
        print(f"Error: another {role} is already running in this project", file=sys.stderr)
        return FAILED
    status = run.outcome()
    if status is None:
        status = play(role, run)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(status))
    run.leave(role, status)
    # `up --exit-code-from collector` stops everything when the first container ends.
    if status == 0:
        wait_for(lambda: run.outcome() is not None, patience())
    return status


def served_run() -> Run | None:
    run = Run.last()
    return run if run and run.is_served() else None


def play(role: str, run: Run) -> int:
    """Run the role until it ends or the run does, and return the exit status."""
    os.environ["POLARCOORD_BROKER"] = f"mqtt://{role}@broker:1883"
    os.environ["POLARCOORD_PASSWORD_FILE"] = "/account/password"
    with running(command(role, run), run.work) as child:
        if setting("STREAM"):
            finish_on_stop(role, run, child)
        wait_for(lambda: child.poll() is not None or run.outcome() is not None)
        if run.outcome() != BAD_INPUT:
            wait_for(lambda: child.poll() is not None, GRACE_SECONDS)
        status = child.poll()
    if status is None:
        return run.outcome() or 0
    if status < 0:  # most likely for lack of memory; like a killed container, it may come back
        print(f"Error: {role} was ended by {signal.Signals(-status).name}", file=sys.stderr)
        sys.exit(128 - status)
    return status


def finish_on_stop(role: str, run: Run, child: "subprocess.Popen[bytes]") -> None:
    """Let stopping Node 1 end a stream in good order. Roles stopped with it stay for that."""
    stopping = run.folder / "stopping"

    def handle(number: int, frame: object) -> None:
        if role == "node1":
            stopping.touch()
            child.terminate()
        elif not wait_for(stopping.exists, 1):
            sys.exit(128 + number)

    signal.signal(signal.SIGTERM, handle)


def command(role: str, run: Run) -> list[str]:
    """Return the role's command line, in which no value can pass for an option."""
    words = ["polarcoord", role, f"--seed={run.seed}"]
    for name in ("TIMEOUT", *OWN_SETTINGS.get(role, ())):
        if setting(name):
            words.append(f"{_flag(name)}={setting(name)}")
    if role == "collector":
        words += [_flag(name) for name in SWITCHES if setting(name).lower() not in NO]
        words += [f"--out={RESULTS.name}/{run.name}", "--", setting("SCENARIO") or "lanes"]
    return words


def _flag(name: str) -> str:
    return "--" + name.lower().replace("_", "-")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
