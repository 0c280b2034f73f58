"""A password for each role and for a stream's sensor and actuator, and Mosquitto's files.

    python docker/accounts.py FOLDER

writes FOLDER/USER/password for each user, unless it is there, and FOLDER/passwords and FOLDER/acl
for Mosquitto. Only their owner can read them.
"""

import argparse
import secrets
import subprocess
from pathlib import Path

from polarcoord.common.network.topics import USERS, permissions


def write_accounts(folder: Path) -> None:
    """Write the files. Passwords that exist are kept, so that running roles can still log in."""
    logins = "".join(f"{role}:{_password(folder / role / 'password')}\n" for role in USERS)
    _write_private(folder / "passwords", logins)
    # Hashed in place: a password on a command line would show in the list of processes.
    subprocess.run(["mosquitto_passwd", "-U", (folder / "passwords").absolute()], check=True)
    _write_private(folder / "acl", topic_rules())


def topic_rules() -> str:
    """Return an ACL that gives each user its own topics, in any experiment, and nothing else."""
    lines = []
    for role in USERS:
        allowed = permissions(role)
        lines.append(f"user {role}")
        lines += [f"topic read {topic}" for topic in allowed.read]
        lines += [f"topic write {topic}" for topic in allowed.write]
        lines.append("")
    return "\n".join(lines)


def _password(path: Path) -> str:
    if not (path.exists() and path.read_text().strip()):
        _write_private(path, secrets.token_urlsafe(24))
    return path.read_text().strip()


def _write_private(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    path.touch(0o600)
    path.write_text(text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    write_accounts(parser.parse_args().folder)
