"""`embed` and `extract`: their arguments, and a cover cut into blocks by the key."""

import hashlib
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarcoord.common.arrays import Indices
from polarcoord.common.codes.shuffle import permutation
from polarcoord.common.errors import InputError
from polarcoord.common.limits import MAX_SYMBOLS
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.notices import progress, working
from polarcoord.common.values import shown
from polarcoord.files.channels import load_channel
from polarcoord.watermark.blocks import Cover, Layout

_LONGEST = 2**19  # elements of a block; its list takes 130 MB
_FORMAT = b"polarcoord watermark 1"

Array = NDArray[Any]
Channel = ChannelModel | str | Path | None


def embed(
    cover: ArrayLike,
    payload: bytes,
    *,
    key: bytes | str,
    costs: ArrayLike | None = None,
    channel: Channel = None,
) -> Array:
    """Return a copy of the cover that carries the payload, at nearly the least total cost.

    Args:
        cover: An array of any shape. Booleans are flipped, and integers move by ±1 within their
            type's range.
        payload: The bytes to hide.
        key: A secret of any length, such as `secrets.token_bytes(32)`. Text stands for its UTF-8.
        costs: The cost of changing each element, in the cover's shape; or a pair of such arrays,
            for +1 and for −1. `inf` forbids a change. By default all changes cost the same.
        channel: For a cover of bits, the noise that the mark must survive: a name such as
            "bsc:0.05", a channel file, or what `load_channel` returns.

    Raises:
        InputError: An argument is wrong, or the payload does not fit. The message then says how
            many bytes would.

    Example:
        >>> cover = np.arange(4096).reshape(64, 64)
        >>> marked = embed(cover, b"mine", key="a long secret")
        >>> int(abs(marked - cover).max()), extract(marked, key="a long secret")
        (1, b'mine')
    """
    if not isinstance(payload, bytes | bytearray | memoryview):
        hint = "; encode text first, as with text.encode()" * isinstance(payload, str)
        raise InputError(f"the payload must be bytes, not {type(payload).__name__}{hint}")
    values, payload = _elements(cover, "the cover", channel), bytes(payload)
    up, down = _costs(costs, values.shape)
    marked = values.flatten()
    layout, blocks = _blocks(len(marked), key, channel)

    def cover_at(places: Indices) -> Cover:
        return _cover(marked[places], up[places], down[places], is_bits=channel is not None)

    def room(enough: int) -> int:
        return len(blocks) * min(layout.room(cover_at(places), enough) for places, _ in blocks)

    size = -(-len(payload) // len(blocks))
    if (most := room(size)) < len(payload):
        _refuse(len(payload), most)
    with working():
        for index, (places, secret) in enumerate(blocks):
            progress("Embedding", index / len(blocks))
            part = cover_at(places)
            if (moves := layout.write(part, payload[index * size :][:size], secret)) is None:
                _refuse(len(payload), room(-1))  # against all odds; the lower plane alone is sure
            (moved, far), one = moves, np.ones((), values.dtype)
            marked[places[moved]] ^= one
            if len(old := part.values[far]):
                marked[places[far]] = np.where(old & one, old + one, old - one)
    return marked.reshape(values.shape)


def extract(marked: ArrayLike, *, key: bytes | str, channel: Channel = None) -> bytes:
    """Return the payload that `embed` hid with this key, and for this channel if it had one.

    Raises:
        InputError: An argument is wrong, or no mark is found: the key is another, or the array has
            been changed. Wrong bytes are never returned.

    Example:
        >>> bits = embed(np.zeros(4096, bool), b"mine", key="a long secret", channel="bsc:0.02")
        >>> bits[:50] ^= True
        >>> extract(bits, key="a long secret", channel="bsc:0.02")
        b'mine'
    """
    values, parts = _elements(marked, "the marked array", channel).ravel(), []
    layout, blocks = _blocks(len(values), key, channel)
    for places, secret in blocks:
        if (part := layout.read(values[places], secret)) is None:
            changed = "has been changed" if channel is None else "has more noise than that"
            raise InputError(
                f"no mark was found: the key or the channel is not the one it was made with, or "
                f"it {changed}, or it never had one"
            )
        parts.append(part)
    return b"".join(parts)


def _refuse(length: int, most: int) -> NoReturn:
    if most < 0:
        raise InputError(
            "the cover holds 0 bytes: too few of its elements may change for even the header, "
            "which takes about 100 bits, and more through a channel"
        )
    raise InputError(
        f"the payload has {length:,} bytes, but the cover holds at most {most:,} bytes"
    )


def _blocks(
    count: int, key: object, channel: Channel
) -> tuple[Layout, list[tuple[Indices, bytes]]]:
    """Deal the elements at random into equal blocks, each with a secret of its own."""
    if isinstance(key, str):
        key = key.encode(errors="surrogateescape")
    if not isinstance(key, bytes | bytearray | memoryview):
        raise InputError(f"the key must be bytes or text, not {type(key).__name__}")
    if not len(key):
        raise InputError("the key is empty")
    crossover, number = _crossover(channel), -(-count // _LONGEST)
    stream = hashlib.shake_256(_FORMAT + count.to_bytes(8) + key).digest(32 * (number + 1))
    order = permutation(np.unpackbits(np.frombuffer(stream[:32], np.uint8)), count)
    rows = order[: count - count % number].reshape(number, -1)
    secrets = [stream[start : start + 32] for start in range(32, len(stream), 32)]
    return Layout(rows.shape[1], crossover), list(zip(rows, secrets, strict=True))


def _crossover(channel: object) -> float:
    """Return the greater chance of a flip: a cover may well be all zeros, or all ones."""
    if channel is None:
        return 0.0
    if not isinstance(channel, ChannelModel | str | Path):
        raise InputError(f"a channel is a name such as 'bsc:0.06' or a path, not {shown(channel)}")
    table = (channel if isinstance(channel, ChannelModel) else load_channel(channel)).table
    if table.shape != (2, 2):
        raise InputError("a mark's channel must turn bits into bits, as bsc:0.05 does")
    if (crossover := float(max(table[0, 1], table[1, 0]))) >= 0.5:
        raise InputError(f"a mark's channel must flip under half of the bits, not {crossover:g}")
    return crossover


def _elements(given: ArrayLike, what: str, channel: Channel) -> Array:
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{what} must be an array, but its rows differ in length") from None
    if not 0 < values.size <= MAX_SYMBOLS:
        raise InputError(f"{what} must have 1 to {MAX_SYMBOLS:,} elements, not {values.size:,}")
    if values.dtype.kind not in "biu":
        raise InputError(f"{what} must hold booleans or integers, not {values.dtype.name}")
    if channel is not None and (values.min() < 0 or values.max() > 1):
        raise InputError(f"with a channel, {what} must hold bits: booleans, or zeros and ones")
    return values


def _costs(given: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the costs of +1 and of −1, flat."""
    if given is None:
        ones = np.broadcast_to(1.0, int(np.prod(shape)))
        return ones, ones
    wanted = f"the costs must be an array of the cover's shape {shape}, or a pair for +1 and −1"
    try:
        is_pair = isinstance(given, tuple | list) and len(given) == 2
        is_pair = is_pair and np.shape(given[0]) == shape
        arrays = [np.asarray(each) for each in (given if is_pair else [given])]
    except ValueError:
        raise InputError(wanted) from None
    if not is_pair and arrays[0].shape == (2, *shape):
        arrays = list(arrays[0])
    for costs in arrays:
        if costs.shape != shape:
            raise InputError(f"{wanted}, not of the shape {costs.shape}")
        if costs.dtype.kind not in "biuf":
            raise InputError(f"the costs must be real numbers, not {costs.dtype.name}")
        if not costs.min() >= 0:
            place = tuple(np.argwhere(~(costs >= 0))[0].tolist())
            raise InputError(
                f"the cost at {place} is {costs[place]}; a cost is 0 or more, or inf for no change"
            )
    return arrays[0].ravel(), arrays[-1].ravel()


def _cover(values: Array, up: Array, down: Array, is_bits: bool) -> Cover:
    is_odd = (values.astype(np.uint8) & 1).view(bool)
    near = np.where(is_odd, down, up).astype(float)
    if is_bits or values.dtype == bool:
        return Cover(values, near, None)
    ends = np.iinfo(values.dtype)  # the least is even and the greatest odd, so only `far` is barred
    far = np.where(is_odd, up, down).astype(float)
    far[(values == ends.min) | (values == ends.max)] = np.inf
    return Cover(values, near, far)
