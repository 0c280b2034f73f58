"""From the options of an experiment to its checked inputs."""

from dataclasses import dataclass

from polarcoord.cli.options import ExperimentOptions, refuse_without_source
from polarcoord.cli.output import notice
from polarcoord.common import limits
from polarcoord.common.arrays import Symbols
from polarcoord.common.errors import InputError, naming
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.inputs import settings_for, source_frequencies, source_mismatch
from polarcoord.common.settings import DEFAULT_K, Settings, choose_seed
from polarcoord.files.scenarios import load_scenario
from polarcoord.files.sequences import read_source
from polarcoord.files.text import read_bytes


@dataclass(frozen=True)
class Experiment:
    """All that it takes to design and run one experiment."""

    scenario: Scenario
    settings: Settings
    seed: int
    source: Symbols | None
    payload: bytes | None


def prepare(options: ExperimentOptions) -> Experiment:
    """Check the options and read the files that they name. Numba is not imported."""
    settings = Settings(
        n=options.n,
        k=DEFAULT_K if options.k is None else options.k,
        beta=options.beta,
        error_budget=options.error_budget,
        list_size=options.list_size,
        force=options.force,
    )
    seed = choose_seed(options.seed)
    scenario = load_scenario(options.scenario)
    source = payload = None
    if options.payload is not None:
        payload = read_bytes(options.payload, limits.MAX_DATA_FILE_BYTES)
    if options.source is not None:
        source = read_source(
            options.source,
            scenario,
            options.column,
            header=options.header,
            keep_missing=options.keep_missing,
        )
        with naming(options.source):
            settings = settings_for(settings, source, None)
            if options.k not in (None, settings.k):
                raise InputError(
                    f"its {len(source):,} symbols make k = {settings.k} at n = {settings.n}, "
                    f"not {options.k}; leave --k out"
                )
        if options.fit_source:
            scenario = scenario.with_source(source_frequencies(scenario, source))
        else:
            tell_mismatch(options.source, scenario, source)
    else:
        refuse_without_source(
            options.column, options.header, options.keep_missing, options.fit_source
        )
    return Experiment(scenario, settings_for(settings, None, payload), seed, source, payload)


def tell_mismatch(path: str, scenario: Scenario, source: Symbols) -> None:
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
