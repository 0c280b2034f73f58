import base64
import json
import zlib
from pathlib import Path

import numpy as np
import pytest

from polarcoord.common.network.messages import MAX_MESSAGE_BYTES, Ask, Packed, Packet, seal, unseal
from polarcoord.common.network.streams import WINDOW_BYTES, WINDOW_PACKETS, Inbox, Outbox

BODY = Packed.of(np.array([1, 0, 1], np.uint8))


def sealed_by_hand(topic, message):
    text = json.dumps(message)[:-1]
    return f'{text},"crc":"{zlib.crc32((topic + text).encode()):08x}"}}'.encode()


@pytest.mark.parametrize(
    ("symbols", "bits", "data"),
    [
        ([], 1, b""),
        ([1, 0, 1, 1, 0, 0, 0, 0, 1], 1, b"\xb0\x80"),
        ([3, 0, 2, 1, 2], 2, b"\xc9\x80"),
        ([4, 15, 1], 4, b"\x4f\x10"),
        ([16, 255], 8, b"\x10\xff"),
    ],
)
def test_symbols_are_packed_from_the_highest_bits_down(symbols, bits, data):
    packed = Packed.of(np.array(symbols, np.uint8))
    assert (packed.bits, packed.count, base64.b64decode(packed.data)) == (bits, len(symbols), data)
    assert packed.unpack().tolist() == symbols


def test_a_count_that_the_data_do_not_hold_is_refused():
    with pytest.raises(ValueError, match="1 bytes are not 1000000000000 symbols"):
        Packed(bits=1, count=10**12, data="AA==").unpack()


def test_a_message_is_plain_json_with_the_documented_checksum():
    packet = Packet(sender="a", seq=2, body=BODY)
    fields = json.loads(seal("t/x", packet))
    del fields["crc"]
    assert fields["body"] == {"kind": "symbols", "bits": 1, "count": 3, "data": "oA=="}
    assert unseal("t/x", sealed_by_hand("t/x", fields | {"later": 1}), Packet) == packet


def test_each_kind_of_bad_message_is_refused_with_its_reason():
    fields = Packet(sender="a", seq=2, body=BODY).model_dump()
    for payload, reason in (
        (sealed_by_hand("t/y", fields), "another topic"),
        (sealed_by_hand("t/x", fields | {"format": 2}), "format that this version does not know"),
        (sealed_by_hand("t/x", fields | {"seq": 0}), "not a valid Packet"),
        (bytes(MAX_MESSAGE_BYTES + 1), "too large"),
    ):
        with pytest.raises(ValueError, match=reason):
            unseal("t/x", payload, Packet)


def test_the_window_is_bounded_in_bytes_but_lets_any_one_packet_through():
    outbox = Outbox()
    for size in (2 * WINDOW_BYTES, *[WINDOW_BYTES // 4] * 9):
        outbox.put(("x", bytes(size)))
    assert outbox.due() == []
    outbox.hear(Ask(round="r", have=0, taken=0))
    assert len(outbox.due()) == 1
    outbox.hear(Ask(round="r", have=1, taken=1))
    assert len(outbox.due()) == 4


def test_an_inbox_holds_no_more_than_a_window():
    inbox = Inbox("name", lambda seq, body: seq)
    inbox.accept(WINDOW_PACKETS, BODY)
    with pytest.raises(ValueError, match="beyond the window"):
        inbox.accept(WINDOW_PACKETS + 1, BODY)


def test_the_packet_in_the_manual_is_a_real_one():
    page = (Path(__file__).parents[3] / "docs/reference/protocol.md").read_text(encoding="utf-8")
    example = page.partition("```json\n")[2].partition("\n")[0].encode()
    packet = unseal("polarcoord/default/x", example, Packet)
    assert packet.body.unpack().tolist() == [1, 0, 1, 1, 0, 0, 0, 0]
