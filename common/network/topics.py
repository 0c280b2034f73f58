"""The topics of an experiment, and which role may read and write each."""

from typing import NamedTuple

from polarcoord.common.errors import InputError

COLLECTOR = "collector"
MEMBERS = ("keys", "node1", "channel", "node2")  # the roles that the collector admits
ROLES = (*MEMBERS, COLLECTOR)
MANIFEST = "manifest"
MAX_NAME_LENGTH = 100

# A live stream's topics of plain text, and the users outside it that have the other end of each.
SOURCE, SIDE = "source", "side"
ACTIONS, ACTION_WINDOWS = "actions", "actions/windows"
SENSOR, ACTUATOR = "sensor", "actuator"
USERS = (*ROLES, SENSOR, ACTUATOR)


class Route(NamedTuple):
    sender: str
    receiver: str


class Permissions(NamedTuple):
    read: list[str]
    write: list[str]


def telemetry(role: str) -> str:
    return f"telemetry/{role}"


def errors(topic: str) -> str:
    return f"{topic}/errors"


def status(role: str) -> str:
    return f"status/{role}"


STREAMS = {
    "keys/node1": Route("keys", "node1"),
    "keys/node2": Route("keys", "node2"),
    "x": Route("node1", "channel"),
    "y": Route("channel", "node2"),
    **{telemetry(role): Route(role, COLLECTOR) for role in MEMBERS},
}
SIGNALS = {"x", "y"}
INPUTS = {"node1": SOURCE, "node2": SIDE}
PLAIN = {
    **{topic: Route(SENSOR, node) for node, topic in INPUTS.items()},
    **{errors(topic): Route(node, SENSOR) for node, topic in INPUTS.items()},
    ACTIONS: Route("node2", ACTUATOR),
    ACTION_WINDOWS: Route("node2", ACTUATOR),
}
NAMES = (MANIFEST, *STREAMS, *map(status, ROLES))


def prefix(experiment: str) -> str:
    """Return what every topic of the experiment starts with, or refuse its name."""
    if not (0 < len(experiment) <= MAX_NAME_LENGTH and experiment.isprintable()):
        raise InputError(
            f"an experiment's name is 1 to {MAX_NAME_LENGTH} printable characters, "
            f"not {experiment[: MAX_NAME_LENGTH + 1]!r}"
        )
    if set(experiment) & set("+#/"):
        raise InputError(
            f"the experiment's name {experiment!r} cannot contain +, # or /, "
            "which have a meaning in MQTT topics"
        )
    return f"polarcoord/{experiment}/"


def permissions(role: str, experiment: str | None = None) -> Permissions:
    """Return the topic filters that one of the `USERS` needs, in one experiment or in any.

    Acknowledgements travel in a role's status, so a role reads the status of those that it
    shares a stream with. It reads its own too, to learn whether the broker passes it on.
    """
    incoming, outgoing = _ends(STREAMS, role)
    peers = {end for name in incoming + outgoing for end in STREAMS[name]}
    if role in ROLES:
        (outgoing if role == COLLECTOR else incoming).append(MANIFEST)
        incoming += [status(peer) for peer in ROLES if peer in peers]
        outgoing.append(status(role))
    plain = _ends(PLAIN, role)
    start = "polarcoord/+/" if experiment is None else prefix(experiment)
    return Permissions(
        read=[start + name for name in incoming + plain.read],
        write=[start + name for name in outgoing + plain.write],
    )


def name_of(topic: str) -> str:
    """Return a topic without its experiment's prefix."""
    return topic.split("/", 2)[-1]


def _ends(routes: dict[str, Route], user: str) -> Permissions:
    return Permissions(
        read=[name for name, route in routes.items() if route.receiver == user],
        write=[name for name, route in routes.items() if route.sender == user],
    )
