"""A problem: a source, a channel and a goal, with U still to be found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.labels import Labels
from polarcoord.common.model.model import LEFT_OUT, MODEL_KEYS, Model
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.values import integer, number

GOALS = ("target", "payoff", "distortion", "payload")
PROBLEM_KEYS = ("p_s", "target", *MODEL_KEYS, "u_size", "margin")
REACHED = 1e-4  # the distance within which a target counts as met


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Model):
    """The keys of a problem file, checked when it is made. Nested lists do for the tables."""

    p_s: Floats = LEFT_OUT  # until a source supplies it
    p_y_given_x: Floats = LEFT_OUT
    target: Floats | None = None  # [s, x, y, shat], or [s, shat]
    payoff: Floats | None = None
    distortion: Floats | None = None
    cost: Floats | None = None
    max_cost: float | None = None
    u_size: int | None = None  # the most symbols that U may have
    margin: float | None = None  # the least I(U;Y) − I(U;S), in bits
    title: str = ""
    labels: Labels = field(default_factory=Labels)
    name: str = ""
    p_y_given_xs: Floats | None = None
    channel: ChannelModel | None = None
    causal: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        goals = [key for key in GOALS if getattr(self, key) is not None]
        if len(goals) != 1:
            raise InputError(
                'give one goal, a target, a payoff or a distortion, or else payload = "most"; '
                f"this has {' and '.join(goals) or 'none'}"
            )
        if (self.cost is None) != (self.max_cost is None):
            missing = "cost" if self.cost is None else "max_cost"
            raise InputError(f"cost and max_cost go together, but {missing} is missing")
        reader = self._read_source()
        self._read_world(reader)
        if self.target is not None:
            self._set(target=reader.joint_law("target", self.target))
        self._read_goal(reader)
        if self.payload and not self.has_source and len(self.labels.s) == 1:
            self._set(p_s=reader.law("p_s", [1]))
        if self.u_size is not None:
            with naming("u_size"):
                self._set(u_size=integer(self.u_size, 1, limits.MAX_ALPHABET))
        if self.margin is not None:
            with naming("margin"):
                self._set(margin=(margin := number(self.margin)))
                if margin < 0:
                    raise InputError(f"{margin:g} is negative, and I(U;Y) must be at least I(U;S)")

    @property
    def goal(self) -> str:
        """The key that holds the goal: "target", "payoff", "distortion" or "payload"."""
        return next(key for key in GOALS if getattr(self, key) is not None)

    @property
    def has_source(self) -> bool:
        """Whether `p_s` is known. If not, `with_source` supplies it."""
        return self.p_s is not LEFT_OUT

    def require_source(self) -> None:
        """Raise InputError if `p_s` was left out and nothing has supplied it."""
        if not self.has_source:
            where = f"{self.name}: " if self.name else ""
            raise InputError(f"{where}p_s is missing; give it, or a source to count it from")

    def scenario(self, p_u_given_s: Floats, p_x_given_us: Floats, acts: Floats) -> Scenario:
        """Return the scenario of these tables, with all that the problem says of world and goal.

        With a sensor, `acts` is indexed [u, y·|Z| + z, shat], whether or not this is `folded`.
        """
        whole: Problem = getattr(self, "_origin", self)
        own = {"target", "u_size", "margin", "name"}
        keys = {
            each.name: getattr(whole, each.name) for each in fields(whole) if each.name not in own
        }
        if len(whole.labels.u) != len(acts):
            keys["labels"] = whole.labels._replace(u=())
        if whole.p_z_given_s is None:
            keys["p_shat_given_uy"] = acts
        else:
            keys["p_shat_given_uyz"] = acts.reshape(len(acts), whole.shape[2], -1, acts.shape[2])
        free = self.target is not None and self.target.ndim == 2
        return Scenario(
            p_u_given_s=p_u_given_s, p_x_given_us=p_x_given_us, free_signals=free, **keys
        )

    def with_limit(self, max_cost: float) -> "Problem":
        """Return the same under a tighter cost limit. Its scenarios keep the user's own."""
        return self._unchecked(max_cost=max_cost, _origin=getattr(self, "_origin", self))

    def for_payload(self) -> "Problem":
        """Return the same world and cost limit, with the most payload as the goal."""
        return self._unchecked(payload="most", payoff=None, distortion=None, target=None)

    def _own_keys(self) -> tuple[str, ...]:
        return "p_s", "p_y_given_x", "target", "u_size", "margin"

    def _wanted(self) -> Floats:
        assert self.target is not None
        return self.target

    def _folded_tables(self) -> dict[str, Any]:
        return {"_origin": getattr(self, "_origin", self)}

    def __repr__(self) -> str:
        return f"<Problem {self.name or self.title!r}: {self.goal}>"
