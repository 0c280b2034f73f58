"""From the options of an experiment to its checked inputs."""

from collections.abc import Callable
from dataclasses import replace

from polarcoord.cli.options import ExperimentOptions, refuse_without_source
from polarcoord.cli.output import notice
from polarcoord.common import limits
from polarcoord.common.arrays import Symbols
from polarcoord.common.errors import naming
from polarcoord.common.model.constraints import Constraints, list_size_of
from polarcoord.common.model.frequencies import source_frequencies, source_mismatch
from polarcoord.common.settings import choose_seed
from polarcoord.experiment import Experiment
from polarcoord.files.sequences import load_source
from polarcoord.files.text import read_bytes
from polarcoord.study.choosing import Subject, load_subject


def prepare(
    options: ExperimentOptions, load: Callable[[str], Subject] = load_subject
) -> Experiment:
    """Check the options and read the files that they name. Numba is not imported."""
    constraints, seed = wishes_of(options), choose_seed(options.seed)
    subject = load(options.scenario)
    payload = None
    if options.payload is not None:
        payload = read_bytes(options.payload, limits.MAX_DATA_FILE_BYTES)
    column, header, keep_missing = options.column, options.header, options.keep_missing
    if options.source is None:
        refuse_without_source(column, header, keep_missing, options.fit_source)
        return Experiment.of(subject, constraints, seed, None, payload)
    labels = subject.labels.s
    source = load_source(options.source, labels, column, header=header, keep_missing=keep_missing)
    with naming(options.source):
        given = Experiment.of(
            subject, constraints, seed, source.symbols, payload, options.fit_source
        )
    tell_mismatch(options.source, given.subject, source.symbols)
    return replace(given, source_shape=source.shape)


def wishes_of(options: ExperimentOptions) -> Constraints:
    return Constraints(
        options.n,
        options.k,
        list_size_of(options.list_size),
        options.error_budget,
        options.beta,
        force=options.force,
        symbols=options.symbols,
    )


def tell_mismatch(path: str, scenario: Subject, source: Symbols) -> None:
    """Say so if the file's frequencies differ from `p_s` by more than chance explains."""
    distance = source_mismatch(scenario, source)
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
