"""The commands `embed` and `extract`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from polarcoord.cli.options import JsonOption, option
from polarcoord.cli.output import show, show_json
from polarcoord.common.errors import InputError, naming
from polarcoord.common.limits import MAX_DATA_FILE_BYTES

KEY_VARIABLE = "POLARCOORD_WATERMARK_KEY"
_KEY = f"The key: one of these, or else the variable {KEY_VARIABLE}"

KeyFileOption = Annotated[
    str | None, option("--key-file", "FILE", _KEY, "A file of secret bytes, or a line of text.")
]
KeyOption = Annotated[
    str | None, option("--key", "TEXT", _KEY, "The key itself. Others see it in a process list.")
]
NoiseOption = Annotated[
    str | None,
    Option(
        "--channel",
        metavar="CHANNEL",
        help="For bits, the noise to survive, such as bsc:0.05. Both commands need the same.",
    ),
]


def embed(
    cover: Annotated[str, Argument(metavar="COVER", help="A picture, or a .npy array.")],
    payload: Annotated[str, Argument(metavar="PAYLOAD", help="The file to hide.")],
    out: Annotated[
        str, Option("--out", metavar="MARKED", help="A new .png, .tif, .bmp, .pgm or .npy file.")
    ],
    costs: Annotated[
        str | None,
        Option(
            "--costs",
            metavar="FILE",
            help="A .npy array of each element's cost, or two stacked, for +1 and −1.",
        ),
    ] = None,
    channel: NoiseOption = None,
    key_file: KeyFileOption = None,
    key: KeyOption = None,
    json: JsonOption = False,
) -> None:
    """Hide a file in a picture or an array, with the least change."""
    from polarcoord.files.text import read_bytes
    from polarcoord.watermark.files import marked_destination, read_cover

    file, secret = marked_destination(out), _secret(key_file, key)
    given, data = read_cover(cover), read_bytes(payload, MAX_DATA_FILE_BYTES)
    prices = given.costs(costs)
    given.encoded(given.values, file)  # to be refused now, if the format cannot hold it

    from polarcoord.watermark import api  # imports numba, so after the checks

    marked = api.embed(given.values, data, key=secret, costs=prices, channel=channel)
    _write(file, given.encoded(marked, file))
    count, changed = marked.size, int((marked != given.values).sum())
    if json:
        show_json({"bytes": len(data), "elements": count, "changed": changed})
    else:
        rate = f"{8 * len(data) / count:.3g} bits an element"
        changes = f"{changed:,} of {count:,} elements changed ({100 * changed / count:.3g} %)"
        show([f"{len(data):,} bytes are in {out}, at {rate}. {changes}."])


def extract(
    marked: Annotated[str, Argument(metavar="MARKED", help="What embed wrote.")],
    out: Annotated[str, Option("--out", metavar="PAYLOAD", help="The new file for the payload.")],
    channel: NoiseOption = None,
    key_file: KeyFileOption = None,
    key: KeyOption = None,
    json: JsonOption = False,
) -> None:
    """Get a hidden file back, with the key alone."""
    from polarcoord.files.atomic import new_file
    from polarcoord.watermark.files import read_cover

    file, secret = new_file(out, "payload.bin"), _secret(key_file, key)
    values = read_cover(marked).values

    from polarcoord.watermark import api

    with naming(marked):
        data = api.extract(values, key=secret, channel=channel)
    _write(file, data)
    if json:
        show_json({"bytes": len(data)})
    else:
        show([f"The payload's {len(data):,} bytes are in {out}."])


def _secret(file: str | None, text: str | None) -> bytes | str:
    from polarcoord.watermark.files import read_key

    if file is not None and text is not None:
        raise InputError("give --key-file or --key, not both")
    if file is not None:
        return read_key(file)
    if text is None and not (text := os.environ.get(KEY_VARIABLE)):
        raise InputError(
            f"give the key with --key-file FILE, or in the variable {KEY_VARIABLE}. "
            "`openssl rand -hex 32 > mark.key` makes one"
        )
    return text.strip()


def _write(file: Path, data: bytes) -> None:
    from polarcoord.files.atomic import replacing

    file.parent.mkdir(parents=True, exist_ok=True)
    with replacing(file, overwrite=False) as draft:
        draft.write(data)
