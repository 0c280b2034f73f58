"""One experiment: its preparation, for the command line and for Python, and `simulate`."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import NDArray

from polarcoord.common.arrays import Symbols, Values
from polarcoord.common.errors import InputError
from polarcoord.common.model.constraints import Constraints, list_size_of
from polarcoord.common.model.frequencies import source_frequencies, source_mismatch
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import choose_seed
from polarcoord.construction.design import Design
from polarcoord.files.models import Named, Subject, load_subject
from polarcoord.files.sequences import own_source
from polarcoord.study.designs import design_for
from polarcoord.study.noise import Choice, choose_noise

if TYPE_CHECKING:
    from polarcoord.report.result import Result


@dataclass(frozen=True)
class Experiment:
    """All that it takes to design and run one experiment."""

    subject: Subject
    constraints: Constraints
    seed: int
    source: Values | None  # flat
    payload: bytes | None
    source_shape: tuple[int, int] | None = None  # if the source is a picture
    side: Symbols | None = None  # what Node 2's own sensor read of the source

    @classmethod
    def of(
        cls,
        subject: Subject,
        constraints: Constraints,
        seed: int | None,
        source: Values | None,
        payload: bytes | None = None,
        fit_source: bool = False,
    ) -> "Experiment":
        """Join the user's data to the rest. A problem with no `p_s` takes the source's."""
        lacks_law = not (isinstance(subject, Scenario) or subject.has_source)
        if subject.readings and source is None:
            raise InputError(
                'distortion = "squared" is for real readings of your own: give them with --source, '
                "or in Python as source="
            )
        if source is not None:
            constraints = replace(constraints, source_length=len(source))
            if (fit_source or lacks_law) and not subject.readings:
                subject = subject.with_source(source_frequencies(subject, source))
        if not isinstance(subject, Scenario):
            subject.require_source()
        constraints = replace(constraints, payload_length=None if payload is None else len(payload))
        return cls(subject, constraints, choose_seed(seed), source, payload)

    def with_side(self, side: object, column: str | None = None) -> "Experiment":
        """Return the same with Node 2's own readings, a path or an array, and with their sensor."""
        from polarcoord.study.measure.sensor import with_side

        subject, z = with_side(self.subject, self.source, side, column)
        return replace(self, subject=subject, side=z)

    @property
    def mismatch(self) -> float | None:
        """The distance that the source's frequencies force, if chance does not explain it."""
        if self.source is None or self.subject.readings:
            return None
        return source_mismatch(self.subject, self.source)

    def design(self) -> Design:
        source = None if self.source is None else self.source.reshape(self.source_shape or -1)
        return design_for(self.subject, self.constraints, source)


def simulate(
    scenario: Named = "lanes",
    n: int | None = None,
    k: int | None = None,
    seed: int | None = None,
    *,
    symbols: int | None = None,
    beta: float | None = None,
    error_budget: float | None = None,
    list_size: int | Literal["auto"] = "auto",
    force: bool = False,
    key_rate: float | None = None,
    source: Sequence[Any] | NDArray[Any] | None = None,
    side: Sequence[Any] | NDArray[Any] | None = None,
    keep_missing: bool = False,
    payload: bytes | None = None,
    channel: Choice | None = None,
) -> "Result":
    """Run a whole experiment in this process. The same seed gives the trace of `polarcoord run`.

    What you leave out is taken from the file's `[settings]`, or else chosen for the best result.

    Args:
        scenario: A `Scenario`, a problem, a dict with a file's keys, a bundled name or a path.
            A problem is solved first.
        n: The block length, a power of two.
        k: The number of data blocks.
        seed: Makes the run repeatable. Without it one is drawn, and kept in the result.
        symbols: The length of the run, rounded up to whole blocks: 65,536, or that of `source`.
        beta: Choose the sets by the paper's rule, with 0 < beta < 0.5.
        error_budget: The chance allowed that the run has a wrong block.
        list_size: The paths kept at both nodes. With a number, n and k are 4096 and 16 by default.
        force: Go on although the channel cannot carry U, to watch it fail.
        key_rate: The most bits of common randomness a symbol that the nodes may use.
        source: Your own source, as labels or indices, or for `distortion = "squared"` as real
            readings, with NaN for a gap. With a distortion, an array of two axes is a picture.
        side: What Node 2's own sensor read, row for row with `source`: labels or real values.
            If the problem has no `p_z_given_s`, that is measured from the two.
        keep_missing: Let `source` hold None or NaN where there is no value.
        payload: Bytes to carry in the spare bits.
        channel: The channel that is really there, such as "bsc:0.08", if not the one designed for.

    Raises:
        InputError: An argument or a file is wrong, or the target cannot be reached.

    Example:
        >>> result = simulate("lanes", seed=1)
        >>> result.block_errors, result.tv < 2 * result.tv_floor
        (0, True)
    """
    subject = load_subject(scenario)
    if not isinstance(payload, bytes | bytearray | memoryview | None):
        raise InputError(f"the payload must be bytes, not {type(payload).__name__}")
    own, shape = None, None
    if source is not None:
        own = own_source(source, subject, keep_missing=keep_missing)
        own, shape = own.ravel(), (len(own), len(own.T)) if own.ndim == 2 else None
    asked = Constraints(
        n,
        k,
        list_size_of(list_size),
        error_budget,
        beta,
        force=force,
        symbols=symbols,
        key_rate=key_rate,
    )
    given = Experiment.of(subject, asked, seed, own, None if payload is None else bytes(payload))
    given = replace(given, source_shape=shape)
    given = given if side is None else given.with_side(side)
    design = given.design()
    if (forced := given.mismatch) and not design.plan.keeps_order:
        effect = f", which alone forces a distance of {forced:.4f}" * subject.objective.is_target
        warnings.warn(
            f"the source's frequencies differ from p_s{effect}; "
            "scenario.with_source(frequencies) designs for them",
            stacklevel=2,
        )
    from polarcoord.study.simulation import run_design

    noise = choose_noise(channel, design.plan.scenario)
    result = run_design(design, given.seed, given.source, given.payload, noise, given.side)
    return replace(result, source_shape=shape)
