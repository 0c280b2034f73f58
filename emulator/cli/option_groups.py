"""Declaring options, one by one and in groups that several commands share."""

import functools
import inspect
from collections.abc import Callable, Collection
from typing import Any

from typer import Option

Command = Callable[..., None]


def option(name: str, metavar: str | None, panel: str, text: str, **more: Any) -> Any:
    return Option(name, metavar=metavar, help=text, rich_help_panel=panel, **more)


def grouped(group: type, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Make the fields of a dataclass a command's options. Its parameter of that type gets them.

    Typer reads options from a function's signature and has no groups, so this joins two signatures.
    """
    fields = [p for p in inspect.signature(group).parameters.values() if p.name not in without]

    def decorate(command: Command) -> Command:
        own = list(inspect.signature(command).parameters.values())
        at = [parameter.annotation for parameter in own].index(group)

        @functools.wraps(command)
        def joined(**values: Any) -> None:
            given = group(**{field.name: values.pop(field.name) for field in fields})
            command(**{own[at].name: given}, **values)

        every = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own[:at], *fields, *own[at + 1 :])]
        joined.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        joined.__annotations__ = {p.name: p.annotation for p in every}
        return joined

    return decorate
