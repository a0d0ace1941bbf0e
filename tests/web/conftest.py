import pytest

from core.model.flags import Flag
from tests.support.records import reading, store_place


@pytest.fixture
def db(tmp_path):
    store_place(tmp_path / "a.db", [reading(60), reading(90, flags=(Flag.OVERLOAD,))], zone="<b>Hill</b>")
    return tmp_path / "a.db"
