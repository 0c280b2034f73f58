"""The first process of the broker's container: open or resume a run, and serve it to its end."""

import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from accounts import write_accounts
from run_state import BAD_INPUT, FAILED, ROLE_USER, Run
from supervision import exit_on_signals, patience, running, wait_for
from user_files import hand_over, new_results_folder, stage

from polarcoord.common.errors import InputError
from polarcoord.common.network.topics import ROLES

ACCOUNTS = Path("/accounts")
CONFIGURATION = Path(__file__).with_name("mosquitto.conf")
START_SECONDS = 20  # for Compose to start five containers, however short the user's timeout


def main() -> int:
    exit_on_signals()
    prepare_accounts()
    run = Run.last()
    if run is None or not run.can_resume():
        run = open_run(earlier=run)
    try:
        with running(["mosquitto", "-c", str(CONFIGURATION)]) as mosquitto:
            run.serve()
            over = watch(run)
            wait_for(lambda: mosquitto.poll() is not None or next(over))
    finally:
        if not run.has_roles():
            hand_over(run)
    outcome = run.outcome()
    return FAILED if outcome is None else outcome


def prepare_accounts() -> None:
    write_accounts(ACCOUNTS)
    for role in ROLES:
        shutil.chown(ACCOUNTS / role / "password", ROLE_USER)
    for name in ("passwords", "acl"):
        shutil.chown(ACCOUNTS / name, "mosquitto", "mosquitto")


def open_run(earlier: Run | None) -> Run:
    if earlier is not None:
        hand_over(earlier)  # in case its broker was killed
    run = Run.open(new_results_folder())
    try:
        stage(run)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        run.leave("broker", BAD_INPUT)
    return run


def watch(run: Run) -> Iterator[bool]:
    """Tell, whenever asked, whether no role is left and none is to be waited for."""
    limit = max(patience(), START_SECONDS)
    started = last_seen = time.monotonic()
    while True:
        now = time.monotonic()
        all_came = run.joined() >= set(ROLES)
        if run.has_roles():
            last_seen = now
            yield False
        elif run.statuses():
            yield all_came or now - started > limit
        else:  # none has come yet, or all were killed
            yield now - last_seen > limit


if __name__ == "__main__":
    sys.exit(main())
