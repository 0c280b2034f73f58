from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from polarcoord.study.sweep import executors, figures


@pytest.fixture
def tasks(monkeypatch):
    """Run a sweep's tasks on threads, which start at once, and draw no page. Lists the tasks."""
    seen = []

    class Recording(ThreadPoolExecutor):
        def submit(self, task):
            seen.append(task)
            return super().submit(task)

    @contextmanager
    def pool(workers):
        with Recording(workers) as executor:
            yield executors.Pool(executor, lambda: workers)

    monkeypatch.setattr(executors, "_local_pool", pool)
    monkeypatch.setattr(figures, "save_page", lambda result, folder: None)
    return seen
