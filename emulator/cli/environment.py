"""Variables at which our libraries would fail as they are imported."""

import os
import re

from polarcoord.common.notices import notices

_USABLE = {
    "SOURCE_DATE_EPOCH": r"\d{1,10}",  # numpy and matplotlib
    "NUMBA_NUM_THREADS": r"0*[1-9]\d*",
    "NUMBA_OPT": r"[0-3]|max",
    "LOKY_MAX_CPU_COUNT": r"\d+",
}


def drop_unusable_variables() -> None:
    """Do without each such variable, here and in the processes that we start."""
    for name, pattern in _USABLE.items():
        usable = re.fullmatch(pattern, os.environ.get(name, "").strip())
        if not usable and (value := os.environ.pop(name, "")):
            notices.warning("%s=%r makes no sense, so it is ignored.", name, value)
