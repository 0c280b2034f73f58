"""The source and the payload of the command `node1`."""

import os
from collections.abc import Mapping
from typing import Any

from polarcoord.cli.options import refuse_without_source
from polarcoord.common import limits
from polarcoord.common.arrays import Symbols
from polarcoord.common.errors import InputError, RunError
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.network import topics
from polarcoord.common.network.messages import FileNames
from polarcoord.common.network.participant import Participant
from polarcoord.common.paths import user_path
from polarcoord.files.lines import LineReader
from polarcoord.files.text import read_bytes
from polarcoord.node1.feed import Feed
from polarcoord.node1.service import Inputs

_STANDARD_INPUT = 0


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
    elif source != "-" and not user_path(source).exists():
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

    def open_feed(network: Participant) -> Feed:
        if payload or column or header is not None or keep_missing:
            raise InputError("of the options for your own data, a stream takes only --source")
        if source is None and topics.SOURCE in network.link.denied:
            raise RunError(f"the broker denies node1 the topic {topics.SOURCE}")
        if source in (None, "-"):
            return _feed(network, _STANDARD_INPUT if source else None)
        return _feed(network, os.open(user_path(str(source)), os.O_RDONLY))

    return Inputs(None if source is None else read, data, names, open_feed)


def handed_inputs(arrays: Mapping[str, Any]) -> Inputs:
    """Return the inputs that `run` has read, or that `stream` passes on."""
    return Inputs(
        (lambda scenario: arrays["source"]) if "source" in arrays else None,
        arrays["payload"].tobytes() if "payload" in arrays else None,
        open_feed=lambda network: _feed(network, _STANDARD_INPUT),
    )


def _feed(network: Participant, pipe: int | None) -> Feed:
    return Feed(network.session, LineReader(network.draft_plan().scenario.labels.s), pipe)
