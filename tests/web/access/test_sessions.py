"""Sessions in their folder."""

import time

from web.access.sessions import Sessions

DAY_S = 86400


def sessions_in(folder, password_hash="hash", monotonic_s=lambda: 0):
    return Sessions(folder, password_hash, monotonic_s)


def test_the_folder_holds_no_token_and_is_private(tmp_path):
    token = sessions_in(tmp_path / "sessions").begin()
    (file,) = (tmp_path / "sessions").iterdir()
    assert token not in file.name + file.read_text()
    assert not sessions_in(file.parent).holds(file.name)
    assert [path.stat().st_mode & 0o777 for path in (file.parent, file)] == [0o700, 0o600]


def test_a_session_belongs_to_its_password(tmp_path):
    token = sessions_in(tmp_path).begin()
    assert [sessions_in(tmp_path, one).holds(token) for one in ("hash", "another")] == [True, False]


def test_a_session_lasts_30_days_of_running_whatever_the_clock_says(tmp_path, monkeypatch):
    now_s = [0]
    monkeypatch.setattr(time, "time", lambda: 0)
    before = sessions_in(tmp_path, monotonic_s=lambda: now_s[0])
    token = before.begin()
    now_s[0] = 20 * DAY_S
    assert before.holds(token)

    monkeypatch.setattr(time, "time", lambda: 4e9)
    now_s[0] = 0
    after = sessions_in(tmp_path, monotonic_s=lambda: now_s[0])
    now_s[0] = 10 * DAY_S - 1
    assert after.holds(token)
    now_s[0] = 10 * DAY_S
    assert (after.holds(token), list(tmp_path.iterdir())) == (False, [])


def test_two_commands_share_a_logout(tmp_path):
    first, second = sessions_in(tmp_path), sessions_in(tmp_path)
    token = first.begin()
    assert second.holds(token)
    second.end(token)
    assert not first.holds(token)


def test_a_folder_that_cannot_be_written_does_not_stop_a_login(tmp_path):
    (tmp_path / "file").touch()
    for sessions in (sessions_in(tmp_path / "file/sessions"), sessions_in(None)):
        token = sessions.begin()
        assert sessions.holds(token)
        sessions.end(token)
        assert not sessions.holds(token)


def test_a_damaged_file_ends_only_its_own_session(tmp_path):
    sessions = sessions_in(tmp_path)
    damaged = sessions.begin()
    next(tmp_path.iterdir()).write_bytes(b"\xff\0")
    whole = sessions.begin()
    assert (sessions.holds(damaged), sessions.holds(whole)) == (False, True)


def test_the_oldest_makes_room(tmp_path):
    now_s = [0]
    sessions = sessions_in(tmp_path, monotonic_s=lambda: now_s[0])
    tokens = [sessions.begin()]
    now_s[0] = DAY_S
    tokens += [sessions.begin() for _ in range(50)]
    assert [sessions.holds(token) for token in tokens] == [False] + [True] * 50
