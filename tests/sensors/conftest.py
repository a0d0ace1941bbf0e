import pytest

from sensors.track import read_log


@pytest.fixture
def logged(tmp_path):
    def logged(*sentences):
        (tmp_path / "a.nmea").write_bytes(b"".join(sentences))
        return read_log(tmp_path / "a.nmea")

    return logged
