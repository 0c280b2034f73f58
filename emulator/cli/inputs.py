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
    from polarcoord.common.network.messages import FileNames
    from polarcoord.common.network.participant import Participant
    from polarcoord.construction.design import Design
    from polarcoord.experiment import Experiment
    from polarcoord.node1.feed import Feed
    from polarcoord.node1.service import Inputs
    from polarcoord.study.choosing import Subject

_STANDARD_INPUT = 0


def prepare(options: ExperimentOptions, subject: "Subject | None" = None) -> "Experiment":
    """Check the options and read the files that they name. Numba is not imported."""
    from polarcoord.experiment import Experiment
    from polarcoord.study.choosing import load_subject

    constraints, seed = constraints_of(options), choose_seed(options.seed)
    subject, payload = subject or load_subject(options.scenario), _payload(options)
    if options.source is None:
        refuse_without_source(options)
        return Experiment.of(subject, constraints, seed, None, payload)
    source = _source(options, subject)
    with naming(options.source):
        given = Experiment.of(
            subject, constraints, seed, source.ravel(), payload, options.fit_source
        )
    _tell_mismatch(options.source, given.subject, source.ravel())
    return replace(given, source_shape=source.shape if source.ndim == 2 else None)


def constraints_of(options: ExperimentOptions) -> Constraints:
    names = "n", "k", "error_budget", "beta", "force", "symbols", "key_rate"
    given = {name: getattr(options, name) for name in names}
    return Constraints(list_size=list_size_of(options.list_size), **given)


def live_design(options: ExperimentOptions, latency: int | None) -> "Design":
    """Return the design of one window, and say what it is."""
    from polarcoord.link import design_link
    from polarcoord.report.design_summary import latency_in_words
    from polarcoord.study.choosing import load_subject

    latency = DEFAULT_LATENCY if latency is None else latency
    constraints = replace(constraints_of(options), latency=latency)
    made = design_link(load_subject(options.scenario), constraints)
    notice(" ".join(latency_in_words(made, latency)))
    return made


def node1_inputs(options: ExperimentOptions, handed: Mapping[str, Any] | None) -> "Inputs":
    """Return what the launcher has read or passes on; or else the files that the user named."""
    from polarcoord.files.lines import source_reader
    from polarcoord.node1.feed import Feed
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
    from polarcoord.study.noise import read_noise

    if not handed:
        return read_noise(channel)
    if "model" in handed:
        return lambda _: ChannelModel.from_document(json.loads(str(handed["model"])))
    return lambda _: Replay(**handed)


def _payload(options: ExperimentOptions) -> bytes | None:
    path = options.payload
    return None if path is None else read_bytes(path, limits.MAX_DATA_FILE_BYTES)


def _source(options: ExperimentOptions, subject: "Subject") -> Values:
    """Return the user's symbols or readings. A picture has two axes."""
    from polarcoord.files.sequences import load_readings, load_source

    path, column, header = str(options.source), options.column, options.header
    values: Values
    if subject.readings:
        values, shape = load_readings(path, column, header=header)
    else:
        labels, keep = subject.labels.s, options.keep_missing
        values, shape = load_source(path, labels, column, header=header, keep_missing=keep)
    return values.reshape(shape or -1)


def _tell_mismatch(path: str, scenario: "Subject", source: Symbols) -> None:
    """Say so if the file's frequencies differ from `p_s` by more than chance explains."""
    distance = None if scenario.readings else source_mismatch(scenario, source)
    if distance is None:
        return
    rows = zip(scenario.labels.s, source_frequencies(scenario, source), scenario.p_s, strict=True)
    furthest = sorted(rows, key=lambda row: -abs(row[1] - row[2]))[:4]
    figures = ", ".join(f"{name} {seen:.3f} against {p:.3f}" for name, seen, p in furthest)
    notice(
        f"The frequencies in {path} differ from p_s: {figures}. "
        f"This alone forces a distance (tv) of {distance:.4f} from the target. "
        "Add --fit-source to design for the file's own frequencies."
    )
