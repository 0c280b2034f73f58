"""Why a design will miss, and what would help."""

from polarcoord.common.design.model import Design


def advise(design: Design) -> list[str]:
    return []
