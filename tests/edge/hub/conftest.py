from datetime import timedelta
from types import SimpleNamespace

import pytest

from core.model.keys import SigningKey
from tests.support.hubs import messages_of
from tests.support.posts import INTERFERER, START, WANTED, Board


@pytest.fixture
def hub(tmp_path):
    return tmp_path / "hub.db"


@pytest.fixture(scope="package")
def hill(tmp_path_factory):
    """A post whose rounds straddle the minutes and a midnight. It raises an alarm, and is then moved."""

    def air(channel, time_s):
        return {40: 60, 41: 50}[channel] + time_s % 22 / 10

    db, key = tmp_path_factory.mktemp("hill") / "hill.db", SigningKey.generate()
    options = {"key": key, "channels": [WANTED], "transmitters": [INTERFERER]}
    first = messages_of(db, air, 7, board=Board(START - timedelta(seconds=200)), **options)
    moved = messages_of(db, air, 3, board=Board(START + timedelta(hours=1)), position=(54, 28, 9), **options)
    return SimpleNamespace(db=db, key=key, messages=first + moved)
