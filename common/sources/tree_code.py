"""A tree code that grows from an adaptive context model of Node 2's actions.

The model gives each action a probability, from counts of what followed the same neighbours before.
Arithmetic coding with it is a lossless code. To make it lossy, the model is *thinned*: a comb is
laid over the cumulative probabilities, at an offset that is a hash of all earlier actions, and an
action's probability becomes its share of the teeth. So each path has few branches, and they are
cheap. That is a random tree code (Jelinek, 1969), which reaches R(D) for the model's memory. Node 1
searches it by the M-algorithm (Anderson and Mohan, 1984). The counts follow the chosen actions, and
so drift towards the best law of actions (Zamir and Rose, 2001).

An odd thinning leaves the actions out of the hash. The tree is then a trellis and the search
Viterbi's, which is better where changes are rare.

All that Node 2 computes is in integers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import MISSING, Indices, Symbols
from polarcoord.common.polar.jit import inline, jit
from polarcoord.common.sources.arithmetic import Coder, peek, put, take

Integers = NDArray[np.int64]

BIT = 256  # the search's unit of cost is this part of a bit
WHOLE = 256  # a thinning that sets the teeth as far apart as the second likeliest action is wide
CONTEXT_DIGITS = 16

_SCALE = 20  # probabilities sum to 2^20
_GOLDEN = 40503  # of 2^16
_MOST_TEETH = 2**14
_ESCAPE = 8  # 2^-8 of the probability is not thinned, so that any action can be forced
_BINS, _BIN = 128, BIT // 4  # the search sorts costs into bins
_LOGS = np.round(BIT * np.log2(np.arange(_MOST_TEETH + 8).clip(1))).astype(np.int64)
_MIX = 0x5851F42D4C957F2D


class Model(NamedTuple):
    """Counts of actions by context. A context is the digits of some earlier actions."""

    digits: int  # the binary digits of an action
    order: int  # the last so many actions are a context's lowest digits
    lags: Indices  # and those this far back are the rest
    middle: int  # a mask of the digits that a rare context falls back on
    counts: NDArray[np.int32]  # [row, action or total]: contexts, middles, then steps from the last
    edges: NDArray[np.int32]  # [context]: cumulative probabilities, then the mean number of teeth
    stamps: Integers  # [context]: when its edges were worked out


def new_model(actions: int, order: int, lags: tuple[int, ...]) -> Model:
    """Return a model that has seen nothing."""
    digits, neighbours = (actions - 1).bit_length(), order + len(lags)
    contexts, middles = 1 << digits * neighbours, 1 << digits * (neighbours // 2)
    return Model(
        digits,
        order,
        np.array(lags, np.intp),
        middles - 1,
        np.zeros((contexts + middles + 1, actions + 1), np.int32),
        np.zeros((contexts, actions + 2), np.int32),
        np.zeros(contexts, np.int64),
    )


@jit
def code(
    model: Model, coder: Coder, decoding: bool, actions: Symbols, span: tuple[int, int, int]
) -> None:
    """Encode or decode the actions from a start to a stop, at a thinning.

    With no thinning the model learns after each action, and a gap takes the likeliest action.
    """
    (start, stop, thinning), size = span, model.counts.shape[1] - 1
    recent, path = _recent(model, actions, start), start
    for t in range(start, stop):
        context = _far(model, actions, t) | recent
        _refresh(model, context, start if thinning else t, thinning)
        edges = model.edges[context]
        comb = _comb(edges, t, path)
        total, action = _edge(edges, size, comb), _at(actions, t)
        if decoding:
            found, action = peek(coder, total), 0
            while _edge(edges, action + 1, comb) <= found:
                action += 1
            take(coder, _edge(edges, action, comb), _edge(edges, action + 1, comb), total)
        else:
            if action == MISSING:
                action = 0
                for a in range(size):
                    if edges[a + 1] - edges[a] > edges[action + 1] - edges[action]:
                        action = a
            put(coder, _edge(edges, action, comb), _edge(edges, action + 1, comb), total)
        actions[t] = action
        if not thinning:
            _count(model, context, action)
        recent, path = _shift(model, recent, action), _extend(path, action, thinning)


@jit
def learn(model: Model, actions: Symbols, start: int, stop: int) -> None:
    """Count the actions of a thinned stretch."""
    recent = _recent(model, actions, start)
    for t in range(start, stop):
        _count(model, _far(model, actions, t) | recent, _at(actions, t))
        recent = _shift(model, recent, _at(actions, t))


class Beam(NamedTuple):
    """The search's memory."""

    paths: Integers  # [path, cost or recent actions or hash]
    branches: Integers  # the same, and a link: the parent and the action
    links: NDArray[np.int32]  # [time, path]
    bins: Integers
    slots: NDArray[np.int32]  # [recent actions]: the branch that may end in them


def new_beam(width: int, actions: int, longest: int) -> Beam:
    """Return the memory to follow so many paths along a stretch."""
    return Beam(
        np.zeros((width, 3), np.int64),
        np.zeros((width * actions, 4), np.int64),
        np.zeros((longest, width), np.int32),
        np.zeros(_BINS + 1, np.int64),
        np.zeros(1 << CONTEXT_DIGITS, np.int32),
    )


@jit
def search(
    model: Model,
    beam: Beam,
    goal: tuple[Symbols, Integers, Integers, Indices],
    actions: Symbols,
    span: tuple[int, int, int],
) -> None:
    """Choose a stretch's actions for the least sum of bits and penalties.

    The goal is the source, each place's weight, and for each symbol the rising penalties and the
    actions that have them. The stretch may be no longer than the model's lags.
    """
    (source, weights, penalties, ranked), (start, stop, thinning) = goal, span
    (paths, branches, links, bins, slots), size, alive = beam, ranked.shape[1], 1
    paths[0, 0], paths[0, 1], paths[0, 2] = 0, _recent(model, actions, start), start
    reach = _BINS * _BIN
    for t in range(start, stop):
        far, symbol, count, best = _far(model, actions, t), source[t], 0, 1 << 60
        for parent in range(alive):
            context = far | paths[parent, 1]
            _refresh(model, context, start, thinning)
            edges = model.edges[context]
            comb = _comb(edges, t, paths[parent, 2])
            for rank in range(size):
                cost = paths[parent, 0] + weights[t] * penalties[symbol, rank] // BIT
                action = ranked[symbol, rank]
                if cost >= best + reach:
                    break
                teeth = _teeth(edges, action + 1, comb) - _teeth(edges, action, comb)
                forced = (_SCALE + _ESCAPE) * BIT - _log(edges[action + 1] - edges[action])
                cost += _LOGS[comb[0]] - _LOGS[teeth] if teeth else forced
                if cost >= best + reach:
                    continue
                recent, best, i = _shift(model, paths[parent, 1], action), min(best, cost), count
                if thinning % 2:  # paths that end alike have the same future
                    i = int(np.int64(slots[recent]))
                    if i >= count or branches[i, 1] != recent:
                        i = slots[recent] = count
                    elif branches[i, 0] <= cost:
                        continue
                branches[i, 0], branches[i, 1], count = cost, recent, max(count, i + 1)
                branches[i, 2] = _extend(paths[parent, 2], action, thinning)
                branches[i, 3] = parent << 8 | action
        for i in range(count):
            bins[min((branches[i, 0] - best) // _BIN, _BINS)] += 1
        last, room = 0, len(paths)  # the last bin that is kept, and how many of it
        while last < _BINS - 1 and bins[last] < room:
            last, room = last + 1, room - bins[last]
        for i in range(_BINS + 1):
            bins[i] = 0
        alive = 0
        for i in range(count):
            cost = branches[i, 0] - best
            if cost // _BIN < last or (cost // _BIN == last and room > 0):
                room -= cost // _BIN == last
                paths[alive, 0], paths[alive, 1] = cost, branches[i, 1]
                paths[alive, 2], links[t - start, alive] = branches[i, 2], branches[i, 3]
                alive += 1
        reach = min(last * _BIN + 2 * BIT, _BINS * _BIN)
    winner = 0
    for path in range(alive):
        if paths[path, 0] < paths[winner, 0]:
            winner = path
    for t in range(stop - 1, start - 1, -1):
        actions[t], winner = links[t - start, winner] & 255, links[t - start, winner] >> 8


@inline
def _at(actions: Symbols, t: int) -> int:
    return int(np.int64(actions[t]))  # numba's int() would leave it unsigned


@inline
def _recent(model: Model, actions: Symbols, t: int) -> int:
    recent = 0
    for before in range(max(0, t - model.order), t):
        recent = _shift(model, recent, _at(actions, before))
    return recent


@inline
def _shift(model: Model, recent: int, action: int) -> int:
    return (recent << model.digits | action) & ((1 << model.digits * model.order) - 1)


@inline
def _far(model: Model, actions: Symbols, t: int) -> int:
    context = 0
    for i in range(len(model.lags)):
        if model.lags[i] <= t:
            context |= _at(actions, t - model.lags[i]) << model.digits * (model.order + i)
    return context


@inline
def _extend(path: int, action: int, thinning: int) -> int:
    """Return the hash of a path that is one action longer."""
    return ((path ^ path >> 29) + (0 if thinning % 2 else action) + 1) * _MIX


@inline
def _comb(edges: NDArray[np.int32], t: int, path: int) -> tuple[int, int]:
    """Return the number of teeth, whose fraction is spread evenly over time, and their offset."""
    return int(edges[-1] + (t * _GOLDEN & 0xFFFF)) >> 16, path >> 64 - _SCALE & (1 << _SCALE) - 1


@inline
def _log(number: int) -> int:
    """Return the logarithm, as a cost, to a tenth of a bit."""
    return (int(np.float32(number).view(np.int32)) >> 15) - 127 * BIT


@inline
def _teeth(edges: NDArray[np.int32], action: int, comb: tuple[int, int]) -> int:
    """Return how many teeth fall on the actions before this one."""
    return int(edges[action]) * comb[0] + comb[1] >> _SCALE


@inline
def _edge(edges: NDArray[np.int32], action: int, comb: tuple[int, int]) -> int:
    """Return the weight of the actions before this one."""
    return (_teeth(edges, action, comb) << _SCALE + _ESCAPE) + int(edges[action]) * max(comb[0], 1)


@inline
def _row(model: Model, context: int, level: int) -> tuple[int, int]:
    """Return the row of counts for a level of detail, and the action that its first column is."""
    if level == 0:
        return len(model.counts) - 1, context & ((1 << model.digits) - 1)
    return (len(model.stamps) + (context & model.middle) if level == 1 else context), 0


@inline
def _count(model: Model, context: int, action: int) -> None:
    size = model.counts.shape[1] - 1
    for level in range(2, -1, -1):
        if level == 1 and not model.middle:
            continue
        row, first = _row(model, context, level)
        counts, column = model.counts[row], action - first + (size if action < first else 0)
        counts[column] += 1
        counts[size] += 1
        if counts[size] >= 1024 + 128 * size:  # forget half, to follow a law that changes
            counts[size] = 0
            for a in range(size):
                counts[a] = (counts[a] + 1) >> 1
                counts[size] += counts[a]
        if counts[column] > 4:  # a coarser level learns only what is rare at this one
            break


@inline
def _refresh(model: Model, context: int, time: int, thinning: int) -> None:
    stamp = (time << 32 | thinning) + 1
    if model.stamps[context] != stamp:
        model.stamps[context] = stamp
        _predict(model, context, thinning)


@inline
def _predict(model: Model, context: int, thinning: int) -> None:
    """Work out a context's edges. Each level of detail takes the one before as its prior."""
    edges, size = model.edges[context], model.counts.shape[1] - 1
    prior = 2 + size // 3
    for a in range(size):
        edges[a + 1] = (1 << _SCALE) // size
    for level in range(3):
        if level == 1 and not model.middle:
            continue
        row, first = _row(model, context, level)
        counts = model.counts[row]
        share = (1 << 32) // (counts[size] + prior)
        for a in range(size):
            seen = np.int64(counts[a - first + (size if a < first else 0)])
            edges[a + 1] = ((seen << _SCALE) + prior * edges[a + 1]) * share >> 32
    likeliest, largest, second, spare = 0, 0, 0, 1 << _SCALE
    for a in range(size):
        width = edges[a + 1] = (edges[a + 1] * ((1 << _SCALE) - size) >> _SCALE) + 1
        likeliest, spare = a if width > largest else likeliest, spare - width
        largest, second = max(largest, width), max(second, min(largest, width))
    edges[likeliest + 1] += spare
    for a in range(size):
        edges[a + 1] += edges[a]
    teeth = (WHOLE << _SCALE + 16) // max(second * thinning, 1)
    edges[-1] = min(max(teeth, 1 << 16), _MOST_TEETH << 16) if thinning else 0
