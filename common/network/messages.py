"""Every message of the protocol, and the checksum that ties each to its topic.

docs/reference/protocol.md describes them for those who write a role of their own.
"""

import base64
import hashlib
import zlib
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, Field, NonNegativeInt, PositiveInt, ValidationError

from polarcoord.common.arrays import Values
from polarcoord.common.events import Action

MAX_MESSAGE_BYTES = 2**26
_SEAL = b',"crc":"%08x"}'
_SEAL_BYTES = len(_SEAL % 0)

Token = Annotated[str, Field(min_length=1, max_length=64)]
Phase = Literal["gathering", "running", "closing", "finished", "failed"]
ArrayName = Literal[
    "s", "u", "x", "y", "z", "uhat", "shat", "source", "signals", "outputs", "actions", "payload"
]
FileNames = dict[
    Literal["source", "column", "header", "keep_missing", "payload", "side", "side_column"], str
]


class Message(BaseModel, frozen=True):
    format: Literal[1] = 1


class Manifest(Message, frozen=True):
    plan: dict[str, Any]


class Ask(BaseModel, frozen=True):
    """A receiver's account of one stream."""

    round: Token  # a new round asks for everything after `have` again
    have: NonNegativeInt  # packets 1 to `have` are here
    taken: NonNegativeInt  # and this many are dealt with; the window starts after them
    limit: NonNegativeInt | None = None  # no packet after this one may be sent yet
    source: bool = False  # on x: the channel depends on S, so send that too


class Mark(BaseModel, frozen=True):
    """A sender's answer: in this round, everything up to `sent` went out before this status."""

    round: Token
    sent: NonNegativeInt


class Status(Message, frozen=True):
    """A role's heartbeat, acknowledgements and progress."""

    instance: Token  # drawn anew by every process
    beat: NonNegativeInt  # rises with every status
    heard: list[Token]  # the collectors heard lately: proof that this is no replay
    phase: Phase
    manifest: Token | None = None  # the digest of the manifest held
    asks: dict[str, Ask] = Field(default_factory=dict)
    marks: dict[str, Mark] = Field(default_factory=dict)
    reports: bool = False  # whether the role sends telemetry
    busy: bool = False  # computing or holding a block, which counts as progress
    progress: dict[Action, NonNegativeInt] = Field(default_factory=dict)  # in blocks
    backward: bool = False  # Node 2 decodes from the last block to the first
    failure: str = ""


class Flow(BaseModel, frozen=True):
    """How far a live stream has come. Its windows are numbered from 1."""

    cleared: dict[str, Token] = {}  # the instance of each node whose key has been checked
    read: NonNegativeInt = 0  # the place of the last source symbol, counted through all windows
    acted: NonNegativeInt = 0  # the last window whose actions are out
    settled: NonNegativeInt = 0  # the windows up to this one are over, and nobody keeps them
    passed: NonNegativeInt = 0  # their last packet on x and y, if a window may have several
    rows: NonNegativeInt = 0  # and their source symbols
    stop: bool = False  # the nodes are to read no more
    closed: bool = False  # Node 1 has sent all
    by_topic: bool = False  # the source has come on its topic, so a sensor's readings must too

    @property
    def packets(self) -> int:
        """The last packet on x and y that is over."""
        return self.passed or self.settled


class CollectorStatus(Status, frozen=True):
    members: dict[str, Token]  # for each role, the one instance that counts
    refused: list[Token]  # second copies
    started: float  # of two collectors, the later gives way
    idle: NonNegativeInt  # seconds without progress
    waiting_for: str
    flow: Flow | None = None  # only in a live stream


class Packed(BaseModel, frozen=True):
    """`count` symbols of `bits` bits each in base64, the first in the highest bits of a byte.

    With 64 bits they are real readings, as little-endian doubles.
    """

    kind: Literal["symbols"] = "symbols"
    bits: Literal[1, 2, 4, 8, 64]
    count: NonNegativeInt
    data: str

    @classmethod
    def of(cls, values: Values) -> Self:
        """Pack symbols as tightly as their largest allows."""
        if values.dtype.kind == "f":
            bits, packed = 64, values.astype("<f8")
        else:
            largest = int(values.max(initial=0))
            bits = next(width for width in (1, 2, 4, 8) if largest < 1 << width)
            packed = np.packbits(values) if bits == 1 else _pack(values, bits)
        return cls(bits=bits, count=len(values), data=base64.b64encode(packed.data).decode())

    def unpack(self) -> Values:
        """Return the symbols, or raise `ValueError` if the data are not what is claimed."""
        packed = np.frombuffer(base64.b64decode(self.data, validate=True), np.uint8)
        if len(packed) != -(-self.count * self.bits // 8):
            raise ValueError(f"{len(packed)} bytes are not {self.count} symbols")
        if self.bits == 64:
            return packed.view("<f8")
        symbols = np.unpackbits(packed) if self.bits == 1 else _unpack(packed, self.bits)
        return symbols[: self.count]


class Paired(BaseModel, frozen=True):
    """A block on `x` for a channel that depends on the source."""

    kind: Literal["paired"] = "paired"
    x: Packed
    s: Packed


class Sensed(BaseModel, frozen=True):
    """A block on `y` for a Node 2 with a sensor."""

    kind: Literal["sensed"] = "sensed"
    y: Packed
    z: Packed


class Opening(BaseModel, frozen=True):
    """A role's first telemetry: all that decides its output, beside the manifest and its input."""

    kind: Literal["opening"] = "opening"
    seed: NonNegativeInt
    source_length: PositiveInt | None = None
    source_shape: list[PositiveInt] = []  # if given, the source follows at once, for the design
    payload_length: NonNegativeInt | None = None
    side_length: NonNegativeInt | None = None
    inputs: str = ""  # a digest of the source and the payload, or of the sensor's readings
    files: FileNames = {}  # what the user called them


class Piece(BaseModel, frozen=True):
    """A stretch of one array of the trace."""

    kind: Literal["piece"] = "piece"
    name: ArrayName
    start: NonNegativeInt
    symbols: Packed


class Ready(BaseModel, frozen=True):
    """A node of a live stream has its secret."""

    kind: Literal["ready"] = "ready"
    key: Token  # the secret's digest


class Window(BaseModel, frozen=True):
    """Some of the arrays of one window of a live stream."""

    kind: Literal["window"] = "window"
    number: PositiveInt
    arrays: dict[ArrayName, Packed]
    trusted: bool = True  # of `shat`
    packet: NonNegativeInt = 0  # the last of `x`
    by_topic: bool = False  # of `s`


class Timings(BaseModel, frozen=True):
    kind: Literal["timings"] = "timings"
    action: Action
    blocks: list[NonNegativeInt]  # 0 stands for the keys
    times: list[float]  # seconds since 1970


class Closing(BaseModel, frozen=True):
    """A role's last telemetry."""

    kind: Literal["closing"] = "closing"
    digests: dict[str, str]  # of the symbols sent or received, by stream
    distrusted: list[PositiveInt] = []
    refusal: str = ""  # the bad input at which a node of a live stream stopped reading


Body = Packed | Paired | Sensed | Opening | Piece | Ready | Window | Timings | Closing


class Packet(Message, frozen=True):
    """One message of a stream. On `x` and `y`, `seq` is the block's number."""

    sender: Token
    seq: PositiveInt
    body: Annotated[Body, Field(discriminator="kind")]


M = TypeVar("M", bound=Message)


def seal(topic: str, message: Message) -> bytes:
    """Return the message as JSON whose last member is the CRC-32 of the topic and all before."""
    text = message.model_dump_json().encode()[:-1]
    return text + _SEAL % _checksum(topic, text)


def unseal(topic: str, payload: bytes, model: type[M]) -> M:
    """Return the message, or raise `ValueError` with the reason, which quotes none of it."""
    if len(payload) > MAX_MESSAGE_BYTES:
        raise ValueError("it is too large")
    if payload[-_SEAL_BYTES:] != _SEAL % _checksum(topic, payload[:-_SEAL_BYTES]):
        raise ValueError("it is malformed, or belongs on another topic (wrong checksum)")
    try:
        return model.model_validate_json(payload)
    except ValidationError as error:
        if error.errors()[0]["loc"] == ("format",):
            raise ValueError("it is in a format that this version does not know") from None
        raise ValueError(f"it is not a valid {model.__name__}") from None


def digest(payload: bytes) -> str:
    return hashlib.sha256(payload).hexdigest()


def _checksum(topic: str, text: bytes) -> int:
    return zlib.crc32(text, zlib.crc32(topic.encode()))


def _pack(symbols: Values, bits: int) -> Values:
    per_byte = 8 // bits
    packed = np.zeros(-(-len(symbols) // per_byte), np.uint8)
    for place in range(per_byte):
        column = symbols[place::per_byte]
        packed[: len(column)] |= column << (8 - bits * (place + 1))
    return packed


def _unpack(packed: Values, bits: int) -> Values:
    per_byte = 8 // bits
    symbols = np.empty(len(packed) * per_byte, np.uint8)
    for place in range(per_byte):
        symbols[place::per_byte] = (packed >> (8 - bits * (place + 1))) & ((1 << bits) - 1)
    return symbols
