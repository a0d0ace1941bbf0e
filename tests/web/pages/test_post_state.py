"""What a post's headline says, and the alarms that each of its pages shows."""

import re
from dataclasses import replace

import pytest

from core.model.message import Message
from core.text import post_state
from sdr.errors import ReceiverMissingError
from tests.support.posts import CHAIN, INTERFERER, NO_CALIBRATION, WANTED, Trial, by_minute, indicative

PAGES = ("/", "/events", "/history/1/day", "/status", "/map")


class NoSky:
    def fix(self):
        return None


def text_of(html):
    return " ".join(re.sub(r"<[^>]*>", " ", html).split())


def headline_of(trial):
    found = re.search(r'class="verdict (\w+)">\s*<h2>(.*?)</h2>', trial.client().get("/").text, re.DOTALL)
    return found[1], text_of(found[2])


def alarms_on(trial, path):
    strip = re.search(r'<div id="alarms".*?</div>', trial.client().get(path).text, re.DOTALL)[0]
    return [text_of(item) for item in re.findall(r"<li>.*?</li>", strip, re.DOTALL)]


@pytest.mark.parametrize(
    ("options", "headline"),
    [
        ({}, ("ok", "No alarms")),
        ({"chain": NO_CALIBRATION}, ("warn", "Not calibrated")),
        ({"chain": NO_CALIBRATION, "channels": [{"channel": 44}]}, ("warn", "Not calibrated")),
        (indicative(by_minute(60)), ("warn", "Not calibrated")),
        ({"chain": replace(CHAIN, antenna_factor_db=None)}, ("warn", "No antenna factor")),
        ({"gnss": NoSky()}, ("warn", "Waiting for GNSS")),
    ],
)
def test_only_a_post_that_can_judge_is_green(db, options, headline):
    with Trial(db, **{"air": by_minute(60)} | options) as trial:
        assert headline_of(trial)[0] != "ok"  # nothing is measured yet
        trial.post.run(2)
        assert headline_of(trial) == headline


def test_every_page_shows_the_alarm(db):
    with Trial(db, by_minute(50), transmitters=[INTERFERER], alarms={"hold_s": 0}) as trial:
        trial.post.run(31)
        assert [alarms_on(trial, path) for path in PAGES] == [["Interference over the limit on 634 MHz"]] * 5


def test_the_lack_of_a_calibration_is_told_once_and_hides_no_other_alarm(db):
    options = {"channels": [WANTED, WANTED | {"channel": 42}], "alarms": {"hold_s": 0}}
    with Trial(db, lambda channel, _: {40: 60, 42: None}[channel], chain=NO_CALIBRATION, **options) as trial:
        trial.post.run(61)
        assert alarms_on(trial, "/events") == ["Signal lost on 642 MHz", "Not calibrated: no verdicts"]
        assert headline_of(trial) == ("bad", "1 alarm")


def test_a_missing_receiver_is_shown_before_its_alarm_and_then_with_its_present_cause(db):
    seen = {}

    def air(channel, time_s):
        health = trial.post.health()
        seen[time_s] = (alarms_on(trial, "/events"), health) if time_s in (10, 200) else None
        if time_s >= 200:
            trial.post.stop()
        raise ReceiverMissingError(Message("error.prefixed", where="USB", error=f"cause {time_s // 150:.0f}"))

    with Trial(db, air) as trial:
        trial.post.run()
    assert [seen[time_s][0] for time_s in (10, 200)] == [["Waiting for the receiver"], ["Receiver fault"]]
    health = seen[200][1]
    (concern,) = post_state.concerns(health.alarms, health)
    assert (concern.alarm.detail[-7:], concern.detail[-7:]) == ("cause 0", "cause 1")
