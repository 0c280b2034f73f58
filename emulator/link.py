"""The design of a live link, for the command line and for Python."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Literal

from polarcoord.common.codes.windows import is_coded, latency_of
from polarcoord.common.errors import InputError, naming
from polarcoord.common.limits import MAX_SYMBOLS
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.constraints import Constraints, list_size_of
from polarcoord.common.settings import DEFAULT_LATENCY, whole_number
from polarcoord.common.values import shown
from polarcoord.construction.design import Design
from polarcoord.files.channels import load_channel
from polarcoord.files.designs import read_design
from polarcoord.files.models import Named, Subject, load_subject
from polarcoord.study.designs import design_for


def design(
    scenario: Named = "lanes",
    latency: int = DEFAULT_LATENCY,
    *,
    n: int | None = None,
    list_size: int | Literal["auto"] = "auto",
    error_budget: float | None = None,
    channel: ChannelModel | str | Path | None = None,
) -> Design:
    """Return the best design for a live link, to give to an `Encoder` and a `Decoder`.

    If no code pays within the latency the design has none, and a warning says what that costs.

    Args:
        scenario: A `Scenario`, a problem, a dict with a file's keys, a bundled name or a path.
        latency: A symbol's action comes out before so many more source symbols have gone in.
        n: The block length, a power of two; else the best that the latency allows.
        list_size: The paths kept at both nodes.
        error_budget: The chance allowed that a window fails; else the one that pays best.
        channel: A channel to design for in place of the scenario's: a name such as "bsc:0.05",
            a channel file, or what `load_channel` returns.

    Raises:
        InputError: An argument or a file is wrong, or the target cannot be reached.

    Example:
        >>> design("lanes", latency=3000).latency
        2048
    """
    latency = whole_number("latency", latency, 1, MAX_SYMBOLS)
    constraints = Constraints(n, None, list_size_of(list_size), error_budget, latency=latency)
    subject = load_subject(scenario)
    made = design_link(subject if channel is None else _on_channel(subject, channel), constraints)
    if not is_coded(made.plan):
        from polarcoord.report.design_summary import latency_in_words

        warnings.warn(" ".join(latency_in_words(made, latency)), stacklevel=2)
    return made


def load_design(path: str | Path) -> Design:
    """Read a design that `Design.save` or `polarcoord design --out` wrote.

    An old design whose check leaves out some bits still works, and raises a warning.

    Raises:
        InputError: The file is missing or damaged, or a later version wrote it.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     design("lanes", latency=1024).save(path := pathlib.Path(folder, "link.design"))
        ...     load_design(path).latency
        1024
    """
    arrays = read_design(path)
    with naming(path):
        try:
            loaded = Design.from_arrays(arrays)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            raise InputError(f"the design is unsound: {error!r}") from None
    if loaded.plan.weak_check:
        warnings.warn(
            f"{path}: this design is of an old format, whose check leaves out some bits. Node 2 "
            "may trust wrong actions, as when the outputs are inverted. Make a new one with "
            f"`polarcoord design SCENARIO --latency {loaded.latency} --out FILE` or "
            "polarcoord.design, and give it to both nodes.",
            stacklevel=2,
        )
    return loaded


def design_link(subject: Subject, constraints: Constraints) -> Design:
    """Return the best design within `constraints.latency`. It has check bits, or no code at all."""
    latency = constraints.latency or DEFAULT_LATENCY
    if constraints.beta is not None:
        raise InputError("the paper's rule (beta) has no check bits, and a live link needs them")
    if constraints.length or constraints.payload_length is not None:
        raise InputError("a live link has no end, so it takes no --symbols, --source or --payload")
    blocks = 2 if subject.causal else constraints.k or 1
    if (constraints.n or constraints.k) and (least := constraints.settings(8).n * blocks) > latency:
        these = "this n and k need" if constraints.k else f"n = {constraints.n} needs"
        raise InputError(f"{these} a latency of at least {least:,}, not {latency:,}")
    if constraints.k and not (constraints.n or subject.causal):
        constraints = replace(constraints, n=1 << (latency // constraints.k).bit_length() - 1)
    made = design_for(subject, constraints)
    if is_coded(made.plan) and latency_of(made.plan) <= latency:
        return made
    return design_for(made.plan.scenario, replace(constraints, scheme="uncoded"))


def _on_channel(subject: Subject, channel: object) -> Subject:
    if not isinstance(channel, ChannelModel | str | Path):
        raise InputError(f"a channel is a name such as 'bsc:0.06' or a path, not {shown(channel)}")
    model = channel if isinstance(channel, ChannelModel) else load_channel(channel)
    return subject.with_channel(model)
