"""The source and the payload of the command `node1`."""

from collections.abc import Mapping
from typing import Any

from polarcoord.cli.options import refuse_without_source
from polarcoord.common import limits
from polarcoord.common.arrays import Symbols
from polarcoord.common.errors import InputError
from polarcoord.common.network.messages import FileNames
from polarcoord.common.paths import user_path
from polarcoord.common.scenario.model import Scenario
from polarcoord.files.text import read_bytes
from polarcoord.node1.service import Inputs


def own_inputs(
    source: str | None,
    column: str | None,
    header: bool | None,
    keep_missing: bool,
    payload: str | None,
) -> Inputs:
    """Return the inputs that the user named, with all that can be checked before the manifest."""
    if source is None:
        refuse_without_source(column, header, keep_missing)
    elif not user_path(source).exists():
        raise InputError(f"{source}: there is no such file")

    def read(scenario: Scenario) -> Symbols:
        from polarcoord.cli.experiment import tell_mismatch
        from polarcoord.files.sequences import read_source

        assert source is not None
        symbols = read_source(source, scenario, column, header=header, keep_missing=keep_missing)
        tell_mismatch(source, scenario, symbols)
        return symbols

    names: FileNames = {"source": source or "", "column": column or "", "payload": payload or ""}
    if header is not None:
        names["header"] = "yes" if header else "no"
    if keep_missing:
        names["keep_missing"] = "yes"
    data = None if payload is None else read_bytes(payload, limits.MAX_DATA_FILE_BYTES)
    return Inputs(None if source is None else read, data, names)


def handed_inputs(arrays: Mapping[str, Any]) -> Inputs:
    """Return the inputs that `run` has read."""
    return Inputs(
        (lambda scenario: arrays["source"]) if "source" in arrays else None,
        arrays["payload"].tobytes() if "payload" in arrays else None,
    )
