"""The role `collector` in a live stream: announce the design, and count until the source ends."""

from polarcoord.collector.host import HostLink
from polarcoord.collector.ledger import Ledger
from polarcoord.common.codes.plan import Plan
from polarcoord.common.network.link import log
from polarcoord.common.network.messages import Opening
from polarcoord.common.network.session import Session


def follow(session: Session[HostLink], plan: Plan, ledger: Ledger) -> dict[str, Opening]:
    """Lead the stream to its end, and return what the roles first said of themselves."""
    link, seats = session.link, session.link.roster.seats
    with session.for_work():
        link.announce(plan.to_dict())
    openings = session.wait(link.openings)
    with session.for_work():
        link.begin(openings)
    told = False
    while not ledger.is_complete:
        session.wait(
            lambda: (
                any(seat.records for seat in seats.values())
                or link.flow != ledger.flow(link.stopping)
            )
        )
        with session.for_work():
            news = [(role, seat.status.instance, seat.take()) for role, seat in seats.items()]
        for role, instance, records in news:
            for record in records:
                ledger.enter(role, instance, record)
        with session.for_work():
            link.flow, link.resting = ledger.flow(link.stopping), ledger.is_resting
        if not told and len(link.flow.cleared) == 2:
            told = True
            log.info("collector: the stream is ready")
    with session.for_work():
        link.secure()
    return openings
