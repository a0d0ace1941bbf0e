from contextlib import ExitStack

import pytest

from tests.support.instruments import open_rehearsal
from tests.support.kits import rehearsal


@pytest.fixture
def start(tmp_path):
    """Starts a kit, after stopping the one before."""
    with ExitStack() as stack:

        def start(minutes=None, more="", **changes):
            stack.close()
            config = rehearsal(tmp_path, minutes, more) if minutes else tmp_path / "station.toml"
            return stack.enter_context(open_rehearsal(config, **changes))

        yield start
