"""A small scenario to vary, and ways to save it."""

import json

LANES = {
    "p_s": [0.2, 0.6, 0.2],
    "p_u_given_s": [[1, 0], [0.5, 0.5], [0, 1]],
    "p_x_given_us": [[[1, 0], [1, 0], [1, 0]], [[0, 1], [0, 1], [0, 1]]],
    "p_y_given_x": [[0.94, 0.06], [0.06, 0.94]],
    "p_shat_given_uy": [[[1, 0], [1, 0]], [[0, 1], [0, 1]]],
}


def save_lanes(folder, suffix=".json", **typed):
    """Write the tables of `lanes`, with some values replaced by text as a person would type it."""
    entries = {key: json.dumps(value) for key, value in LANES.items()} | typed
    line = {".toml": "{} = {}", ".yaml": "{}: {}", ".json": '"{}": {}'}[suffix]
    lines = [line.format(key, value) for key, value in entries.items() if value is not None]
    text = "{\n" + ",\n".join(lines) + "\n}" if suffix == ".json" else "\n".join(lines)
    path = folder / f"mine{suffix}"
    path.write_text(text + "\n", encoding="utf-8")
    return path
