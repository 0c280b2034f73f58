"""What the two ends of a stream do beyond delivery: forgetting, skipping and limits."""

from polarcoord.common.network.member import Backlog
from polarcoord.common.network.messages import Ask
from polarcoord.common.network.streams import Inbox, Outbox


def filled(count):
    outbox = Outbox()
    for seq in range(1, count + 1):
        outbox.put(("x", b"%d" % seq))
    return outbox


def numbers(outbox):
    return [int(payload) for _, payload in outbox.due()]


def test_a_sender_stops_at_the_limit_of_an_ask():
    outbox = filled(5)
    for limit, sent in ((0, []), (2, [1, 2]), (3, [3]), (None, [4, 5])):
        outbox.hear(Ask(round="a", have=0, taken=0, limit=limit))
        assert numbers(outbox) == sent


def test_a_new_receiver_gets_what_is_not_forgotten_and_numbers_go_on_after_a_gap():
    outbox = filled(5)
    outbox.forget(3)
    outbox.hear(Ask(round="a", have=0, taken=0))
    assert numbers(outbox) == [4, 5]
    outbox.forget(9)
    outbox.put(("x", b"10"))
    assert (len(outbox), numbers(outbox)) == (10, [10])


def test_plain_messages_go_ahead_of_their_packet_until_it_is_acknowledged():
    outbox, both = Outbox(), [("actions", b"left"), ("telemetry/node2", b"{}")]
    outbox.put(*both)
    for name, have, due in (("a", 0, both), ("a", 0, []), ("b", 0, both), ("c", 1, [])):
        outbox.hear(Ask(round=name, have=have, taken=have))
        assert outbox.due() == due


def test_a_receiver_skips_what_has_come_and_what_has_not():
    inbox = Inbox("a", lambda seq, body: seq)
    for seq in (1, 2, 4, 6, 7):
        inbox.accept(seq, None)
    inbox.skip(1)
    assert (inbox.taken, len(inbox)) == (1, 1)
    inbox.skip(5)
    assert [inbox.take(), inbox.take(), inbox.ask.have] == [6, 7, 7]


def test_the_backlog_refuses_whole_messages_beyond_its_limit_and_says_where(monkeypatch):
    monkeypatch.setattr("polarcoord.common.network.member.MAX_BACKLOG_BYTES", 12)
    complaints = []
    backlog = Backlog("node1", complaints.append)
    for message in (b"aa\nbb", b"cc\n", b"dd\nee"):
        backlog.add(message)
    assert backlog.take(4) == b"aa\nbb\n"
    backlog.add(b"ff")
    assert backlog.take(99) == b"cc\nff\n"
    (complaint,) = complaints
    assert "after line 3: the backlog is limited" in complaint
    assert "Its 2 lines get no action" in complaint
