"""A driver's own words in an error's message."""

from core.model.message import Message
from sdr.errors import with_remedy
from sdr.receivers.driver_output import with_driver_output

NO_ANSWER = with_remedy(Message("receiver.no_answer", deadline_s=5.0))


def test_they_stand_between_the_cause_and_the_remedy():
    message = with_driver_output(NO_ANSWER, "Found a tuner\n[ERROR] usb_open error -1\n")
    assert message == (
        "the receiver gave no answer in 5 s (the driver said: usb_open error -1); "
        "unplug it and plug it in again"
    )
    assert message.values["remedy"].code == "receiver.no_answer_remedy"


def test_routine_lines_are_left_out():
    assert with_driver_output(NO_ANSWER, "Found a tuner\n[R82XX] PLL not locked!\n") == NO_ANSWER


def test_a_librarys_error_is_put_on_one_line_and_not_repeated():
    message = with_remedy(Message("receiver.failed", error=RuntimeError("no device\n  at port 1")))
    assert with_driver_output(message, "no device\n") == (
        "the receiver failed (no device at port 1); check its plug, cable and power"
    )
