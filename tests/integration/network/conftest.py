import pytest

from support.brokers import KINDS, Broker
from support.processes import Lab, Watcher


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    yield lab
    lab.close()


@pytest.fixture(params=KINDS)
def broker(request, tmp_path):
    with Broker(request.param, tmp_path) as running:
        yield running


@pytest.fixture
def mosquitto(tmp_path):
    with Broker("mosquitto", tmp_path) as running:
        yield running


@pytest.fixture
def watcher(broker):
    with Watcher(broker.port) as watching:
        yield watching
