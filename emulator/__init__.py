"""Empirical coordination with polar codes.

Each name is imported when it is first used, so that the command line starts quickly.
"""

from importlib import import_module

from polarcoord.common.display import Displayed
from polarcoord.common.errors import InputError, RunError

TYPE_CHECKING = False  # importing `typing` takes longer than all else before Ctrl-C is caught
if TYPE_CHECKING:
    from polarcoord.common.model.scenario import Scenario
    from polarcoord.common.polar.code import PolarCode
    from polarcoord.common.polar.transform import transform
    from polarcoord.experiment import simulate
    from polarcoord.files.channels import load_channel
    from polarcoord.files.models import load_scenario
    from polarcoord.link import design, load_design
    from polarcoord.node1.encoder import Encoder
    from polarcoord.node2.decoder import Decoder
    from polarcoord.report.result import Result
    from polarcoord.report.store import load_result
    from polarcoord.study.solve import load_problem, solve
    from polarcoord.study.sweep.api import sweep
    from polarcoord.watermark.api import embed, extract

__all__ = [
    "Decoder",
    "Encoder",
    "InputError",
    "PolarCode",
    "Result",
    "RunError",
    "Scenario",
    "design",
    "embed",
    "extract",
    "load_channel",
    "load_design",
    "load_problem",
    "load_result",
    "load_scenario",
    "simulate",
    "solve",
    "sweep",
    "transform",
]

_HOMES = {
    "Decoder": "node2.decoder",
    "Encoder": "node1.encoder",
    "PolarCode": "common.polar.code",
    "Result": "report.result",
    "Scenario": "common.model.scenario",
    "design": "link",
    "embed": "watermark.api",
    "extract": "watermark.api",
    "load_channel": "files.channels",
    "load_design": "link",
    "load_problem": "study.solve",
    "load_result": "report.store",
    "load_scenario": "files.models",
    "simulate": "experiment",
    "solve": "study.solve",
    "sweep": "study.sweep.api",
    "transform": "common.polar.transform",
}

Displayed._renderer = "polarcoord.report.notebook:html"


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'polarcoord' has no attribute {name!r}")
    return getattr(import_module(f"polarcoord.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
