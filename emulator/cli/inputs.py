"""From a command's options to its checked inputs: the experiment, a node's files and the noise."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from polarcoord.cli.options import ExperimentOptions, refuse_without_source
from polarcoord.cli.output import notice
from polarcoord.common import limits
from polarcoord.common.arrays import Symbols, Values
from polarcoord.common.errors import InputError, RunError, naming
from polarcoord.common.model.constraints import Constraints, list_size_of
from polarcoord.common.model.frequencies import source_frequencies, source_mismatch
from polarcoord.common.network import topics
from polarcoord.common.paths import user_path
from polarcoord.common.settings import DEFAULT_LATENCY, choose_seed
from polarcoord.files.text import read_bytes

if TYPE_CHECKING:  # each process imports only what its own role needs
    from polarcoord.channel.models import Noise
    from polarcoord.common.model.scenario import Scenario
    from polarcoord.common.network.feed import Feed
    from polarcoord.common.network.messages import FileNames
    from polarcoord.common.network.participant import Participant
    from polarcoord.construction.design import Design
    from polarcoord.experiment import Experiment
    from polarcoord.files.models import Subject
    from polarcoord.node1 import service as node1
    from polarcoord.node2 import service as node2

_STANDARD_INPUT = 0


def prepare(
    options: ExperimentOptions, subject: "Subject | None" = None, source_follows: bool = False
) -> "Experiment":
    """Check the options and read the files that they name. Numba is not imported.

    If the source follows, on a live link or from Node 1, the design may do without it.
    """
    from polarcoord.experiment import Experiment
    from polarcoord.files.models import load_subject

    constraints, seed = constraints_of(options), choose_seed(options.seed)
    subject, payload = subject or load_subject(options.scenario), _payload(options)
    if options.source is None:
        refuse_without_source(options)
        if source_follows and payload is None:
            return Experiment(subject, constraints, seed, None, None)
        return Experiment.of(subject, constraints, seed, None, payload)
    source = _source(options, subject)
    with naming(options.source):
        given = Experiment.of(
            subject, constraints, seed, source.ravel(), payload, options.fit_source
        )
    _tell_mismatch(options.source, given.subject, source.ravel())
    if options.side is not None:
        given = given.with_side(options.side, options.side_column)
    return replace(given, source_shape=source.shape if source.ndim == 2 else None)


def constraints_of(options: ExperimentOptions) -> Constraints:
    names = "n", "k", "error_budget", "beta", "force", "symbols", "key_rate"
    given = {name: getattr(options, name) for name in names}
    return Constraints(list_size=list_size_of(options.list_size), **given)


def live_design(options: ExperimentOptions, latency: int | None) -> "Design":
    """Return the design of one window, and say what it is."""
    from polarcoord.files.models import load_subject
    from polarcoord.link import design_link
    from polarcoord.report.design_summary import latency_in_words

    latency = DEFAULT_LATENCY if latency is None else latency
    constraints = replace(constraints_of(options), latency=latency)
    made = design_link(load_subject(options.scenario), constraints)
    notice(" ".join(latency_in_words(made, latency)))
    return made


def node1_inputs(options: ExperimentOptions, handed: Mapping[str, Any] | None) -> "node1.Inputs":
    """Return what the launcher has read or passes on; or else the files that the user named."""
    from polarcoord.common.network.feed import Feed
    from polarcoord.files.lines import source_reader
    from polarcoord.node1.service import Inputs

    source = options.source

    def read(scenario: "Scenario") -> Values:
        values = _source(options, scenario)
        _tell_mismatch(str(source), scenario, values.ravel())
        return values

    def open_feed(network: "Participant") -> "Feed":
        pipe = None
        if options != ExperimentOptions(source=source):
            raise InputError("of the options for your own data, a stream takes only --source")
        if handed is not None or source == "-":
            pipe = _STANDARD_INPUT
        elif source is not None:
            pipe = os.open(user_path(source), os.O_RDONLY)
        elif topics.SOURCE in network.link.denied:
            raise RunError(f"the broker denies node1 the topic {topics.SOURCE}")
        return Feed(network.session, source_reader(network.draft_plan().scenario), pipe)

    if handed is not None:
        return Inputs(
            (lambda scenario: handed["source"]) if "source" in handed else None,
            handed["payload"].tobytes() if "payload" in handed else None,
            open_feed=open_feed,
        )
    if source is None:
        refuse_without_source(options)
    elif source != "-" and not user_path(source).exists():
        raise InputError(f"{source}: there is no such file")
    names: FileNames = {"source": source or "", "column": options.column or ""}
    names["payload"] = options.payload or ""
    if options.header is not None:
        names["header"] = "yes" if options.header else "no"
    if options.keep_missing:
        names["keep_missing"] = "yes"
    return Inputs(None if source is None else read, _payload(options), names, open_feed)


def node2_inputs(options: ExperimentOptions, handed: Mapping[str, Any] | None) -> "node2.Inputs":
    """Return the sensor's readings. A stream reads a pipe as it goes, and a file at once."""
    from polarcoord.common.network.feed import Feed
    from polarcoord.files.lines import SideReader
    from polarcoord.node2.service import Inputs

    side, pipe = options.side, None
    if side is not None and not user_path(side).exists():
        raise InputError(f"{side}: there is no such file")

    def read(network: "Participant") -> Symbols | None:
        nonlocal pipe
        if side is None:
            return (handed or {}).get("side")
        scenario = network.draft_plan().scenario
        if (z := read_side(options, scenario, network.is_live())) is None:
            pipe = os.open(user_path(side), os.O_RDONLY)
        return z

    def open_feed(network: "Participant") -> "Feed":
        return Feed(network.session, SideReader(network.draft_plan().scenario), pipe)

    names: FileNames = {"side": side or "", "side_column": options.side_column or ""}
    return Inputs(read, open_feed, names if side else {})  # an older collector knows neither


def read_side(options: ExperimentOptions, scenario: "Scenario", is_live: bool) -> Symbols | None:
    """Return the Z in `--side` for a design that is made, or None for a stream's pipe."""
    from polarcoord.files import side

    if scenario.p_z_given_s is None:
        how = (
            "A stream cannot measure it, so add that table to the problem"
            if is_live
            else "Give the collector --source and --side too, to measure it"
        )
        raise InputError(f"--side is given, but the design has no sensor (p_z_given_s). {how}")
    if is_live and user_path(str(options.side)).is_fifo():
        return None
    return side.read_side(options.side, scenario, options.side_column)


def real_noise(channel: str | None) -> Callable[["Scenario"], "Noise"]:
    """Read `--channel` at once, and return the function that fits it to the design."""
    from polarcoord.study.noise import read_noise

    noise_for = read_noise(channel)

    def fitted(scenario: "Scenario") -> "Noise":
        if channel is not None and scenario.readings:
            notice(
                f"The code is designed for the problem's own channel, and meets {channel}. To "
                "design for that, make it the key `channel`: polarcoord solve --example readings"
            )
        return noise_for(scenario)

    return fitted


def noise_arrays(noise: "Noise") -> dict[str, Any]:
    """Return what the launcher hands to the channel's process."""
    from polarcoord.channel.models import Replay

    if isinstance(noise, Replay):
        return noise._asdict()
    return {"model": json.dumps(noise.to_document())}


def noise_source(
    channel: str | None, handed: Mapping[str, Any] | None
) -> Callable[["Scenario"], "Noise"]:
    """Return how the channel's process finds its noise, once it has heard the scenario."""
    from polarcoord.channel.models import Replay
    from polarcoord.common.model.channel import ChannelModel

    if not handed:
        return real_noise(channel)
    if "model" in handed:
        return lambda _: ChannelModel.from_document(json.loads(str(handed["model"])))
    return lambda _: Replay(**handed)


def _payload(options: ExperimentOptions) -> bytes | None:
    path = options.payload
    return None if path is None else read_bytes(path, limits.MAX_DATA_FILE_BYTES)


def _source(options: ExperimentOptions, subject: "Subject") -> Values:
    """Return the user's symbols or readings. A picture has two axes."""
    from polarcoord.files.sequences import own_source

    how = options.column, options.header, options.keep_missing
    return own_source(str(options.source), subject, *how)


def _tell_mismatch(path: str, scenario: "Subject", source: Symbols) -> None:
    """Say so if the file's frequencies differ from `p_s` by more than chance explains."""
    distance = None if scenario.readings else source_mismatch(scenario, source)
    if distance is None:
        return
    rows = zip(scenario.labels.s, source_frequencies(scenario, source), scenario.p_s, strict=True)
    furthest = sorted(rows, key=lambda row: -abs(row[1] - row[2]))[:4]
    figures = ", ".join(f"{name} {seen:.3f} against {p:.3f}" for name, seen, p in furthest)
    harm = f"This alone forces a distance (tv) of {distance:.4f} from the target. "
    notice(
        f"The frequencies in {path} differ from p_s: {figures}. "
        + harm * scenario.objective.is_target
        + "Add --fit-source to design for the file's own frequencies."
    )
