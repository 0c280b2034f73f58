"""The two programs and the notebook in examples/ do what they say."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.links import KEY, source

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = pytest.mark.slow


def test_two_programs_coordinate_over_a_socket(lanes, tmp_path):
    lanes.save(tmp_path / "link.design")
    (tmp_path / "link.key").write_bytes(KEY)
    s = np.array(lanes.plan.scenario.labels.s)[source(lanes, 5000)]
    options = {"cwd": tmp_path, "text": True}

    def command(node, port):
        return [sys.executable, EXAMPLES / f"socket_{node}.py", "link.design", "link.key", port]

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command("node2", "0"), **options, **pipes) as node2:
        try:
            port = node2.stderr.readline().split()[-1]
            subprocess.run(
                command("node1", port), input="\n".join(s), check=True, timeout=300, **options
            )
            actions = np.array(node2.communicate(timeout=300)[0].splitlines())
        finally:
            node2.kill()
    assert (node2.returncode, len(actions)) == (0, 3 * 2048)
    # The programs draw their own noise, so a window may fail. No coding would miss 6 %.
    judged = (s != "either") & np.isin(actions[:5000], ["left", "right"])
    assert judged.sum() > 300
    assert np.mean((actions[:5000] != s)[judged]) < 0.03


def test_the_notebook_goes_from_a_problem_to_a_link_and_shows_its_result(tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))  # so that the kernel is this Python
    notebook = nbformat.read(EXAMPLES / "live_link.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        out.data for cell in notebook.cells for out in cell.get("outputs", []) if "data" in out
    ]
    assert sum("<img" in data.get("text/html", "") for data in shown) == 2
    assert 0.11 < float(shown[-1]["text/plain"]) < 0.15  # the bound is 0.11, and no coding 0.25
