"""Bits in one plane of a block: they are frozen bits of a stage, whose search finds cheap changes.

An ideal code changes an element of cost ρ with odds exp(−λρ), and carries the entropy of that law
(Filler, Judas and Fridrich, IEEE Trans. Inf. Forensics Secur., 2011). So λρ is the element's LLR.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from math import sqrt

import numpy as np
from scipy.special import entr

from polarcoord.common.arrays import Bits, Floats, Mask
from polarcoord.common.codes.stage import Stage
from polarcoord.common.polar.transform import transform
from polarcoord.watermark import ranking
from polarcoord.watermark.ranking import Member, Ranks, block_length, settable

LIST_SIZE = 32
_SAMPLE = 2**14  # shuffled elements, from which λ and the construction are estimated
_DEAREST = 1e4  # the LLR of any change that is allowed
_SLACK = 1.02  # what the search loses: it changes as much as an ideal code of this many more bits
# The entropy that the model may leave in the bits that are decoded through noise: so many times the
# root of the noise's own, up to a limit. Trials then lose under one block in a thousand.
_DOUBT, _MOST_DOUBT = 0.02, 3.0


@dataclass(frozen=True, eq=False)
class Plane:
    """Where the bits lie among those of V: first `front`, and then as a member ranks the rest."""

    count: int
    front: Ranks
    noisy: int = 0  # so many of the front would not survive the channel, and come from the key

    @classmethod
    def with_header(cls, count: int, header: int, crossover: float) -> "Plane":
        """Put a header where it is found without a member, behind the bits that noise spoils.

        That is Gelfand–Pinsker coding with nested polar codes (Korada and Urbanke, 2010).
        """
        if not crossover:
            return cls(count, ranking.ranking(count, min(header / count, 0.5), 0.0)[:header])
        with localcontext(Context()):  # its logarithm is the same on every processor
            p = Decimal(crossover)
            entropy = float(-(p * p.ln() + (1 - p) * (1 - p).ln()) / Decimal(2).ln())
        order = ranking.ranking(count, entropy, 1.0)
        doubt = ranking.entropies(count, entropy, 1.0)[order[::-1]].cumsum()
        noisy = count - int(doubt.searchsorted(min(_DOUBT * sqrt(count * entropy), _MOST_DOUBT)))
        return cls(count, order[: noisy + header], noisy)

    def places(self, member: Member) -> Ranks:
        rest, ranks = np.ones(self.count, bool), member.ranking(self.count)
        rest[self.front] = False
        return np.concatenate([self.front, ranks[rest[ranks]]])

    def room(self, dry: Mask) -> int:
        """Return how many bits surely fit behind the front. It is negative if that does not."""
        if dry.all():
            return self.count - len(self.front)
        return int(settable(dry)[self.places(Member.for_wet(dry))].argmin()) - len(self.front)

    def suited(self, costs: Floats, length: int) -> tuple[Member, Floats]:
        """Return the member and the LLRs for so many bits behind the front, which must fit."""
        total, dry = len(self.front) + length, costs < np.inf
        llr = scaled([costs], _SLACK * total)[0]
        member = Member.suiting(sample_of(llr))
        if not (dry.all() or settable(dry)[self.places(member)[:total]].all()):
            member = Member.for_wet(dry)
        return member, llr

    def write(self, cover: Bits, llr: Floats, member: Member, bits: Bits) -> Bits:
        """Return the plane nearest to the cover that has these bits, the front's first."""
        stage, frozen = self._stage(self.places(member)[: len(bits)], bits)
        evidence = self._padded(llr * (1 - 2 * cover.view(np.int8)))
        return stage.embed(evidence, frozen, bits[:0], LIST_SIZE)[: self.count]

    def read(self, plane: Bits) -> Bits:
        """Return V."""
        return transform(np.pad(plane, (0, block_length(self.count) - self.count)))

    def decode(self, plane: Bits, crossover: float, keyed: Bits) -> Iterator[Bits]:
        """Yield the candidates for V, if the plane has come through the channel."""
        if not self.noisy:
            yield self.read(plane)
            return
        stage, frozen = self._stage(self.front[: self.noisy], keyed)
        evidence = self._padded(np.log(1 / crossover - 1) * (1.0 - 2.0 * plane))
        for candidate in stage.candidates(evidence, frozen, LIST_SIZE):
            yield self.read(candidate.codes[: self.count])

    def _stage(self, places: Ranks, bits: Bits) -> tuple[Stage, Bits]:
        n = block_length(self.count)
        frozen, v = np.arange(n) >= self.count, np.zeros(n, np.uint8)
        frozen[places], v[places] = True, bits
        return Stage(1, frozen, np.zeros(n, bool), exact=True), v[frozen]

    def _padded(self, llr: Floats) -> Floats:
        return np.pad(llr, (0, block_length(self.count) - self.count), constant_values=np.inf)


def sample_of(values: Floats) -> Floats:
    """Return enough of the finite values to tell their law, and the others in proportion."""
    return values[: _SAMPLE * len(values) // max(1, int(np.count_nonzero(values < np.inf)))]


def scaled(moves: Sequence[Floats], bits: float) -> list[Floats]:
    """Return λρ for each move's costs, at the λ where an ideal code carries so many bits."""
    length = len(sample_of(np.minimum.reduce(moves)))
    sample = np.stack([costs[:length] for costs in moves])
    sample = sample[:, sample.min(axis=0) < np.inf]
    wanted = bits * np.log(2) * length / len(moves[0])
    positive = sample[(sample > 0) & (sample < np.inf)].clip(1e-290, 1e290)
    low, high = np.log([0.01 / positive.max(), 30 / positive.min()]) if positive.size else (0, 0)
    with np.errstate(over="ignore"):
        while high - low > 0.004:
            middle = (low + high) / 2
            odds = np.exp(-np.minimum(np.exp(middle) * sample, 60).astype(np.float32))
            stays = 1 / (1 + odds.sum(axis=0))
            is_more = entr(odds * stays).sum() + entr(stays).sum() > wanted
            low, high = (middle, high) if is_more else (low, middle)
        return [
            np.where(costs < np.inf, np.minimum(np.exp(low) * costs, _DEAREST), np.inf)
            for costs in moves
        ]
