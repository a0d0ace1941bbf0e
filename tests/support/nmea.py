"""NMEA sentences, and a receiver that sends them."""

import os
import pty
import threading
import tty
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import reduce
from operator import xor

HERE = "5354.0000,N,02730.0000,E"


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def gga(clock, where=HERE, quality="1", used="08", talker="GP"):
    return sentence(f"{talker}GGA,{clock},{where},{quality},{used},0.9,210.5,M,25.0,M,,")


def rmc(clock, day="010626", where=HERE, status="A", tail="A"):
    return sentence(f"GNRMC,{clock},{status},{where},0.0,0.0,{day},,,{tail}")


def gsa(numbers="04,05,09,11,36", mode="3", system=""):
    slots = [*numbers.split(","), *[""] * 12][:12]
    ending = f",{system}" if system else ""
    return sentence(f"GNGSA,A,{mode},{','.join(slots)},1.5,0.9,1.0{ending}")


def gns(clock, modes="NAA", used="11"):
    return sentence(f"GNGNS,{clock},{HERE},{modes},{used},0.9,210.5,25.0,,,V")


@contextmanager
def plugged_in(link, where=HERE, frozen=False, quality="1"):
    """A receiver on a pty, under a name that comes and goes as a USB port's does."""
    ours, theirs = pty.openpty()
    tty.setraw(theirs)
    link.symlink_to(os.ttyname(theirs))
    unplugged = threading.Event()

    def talk():
        while not unplugged.wait(0.25):
            now = datetime(2026, 6, 1, 9, tzinfo=UTC) if frozen else datetime.now(UTC)
            clock = f"{now:%H%M%S}.00"
            os.write(ours, rmc(clock, f"{now:%d%m%y}", where) + gga(clock, where, quality))

    thread = threading.Thread(target=talk)
    thread.start()
    try:
        yield
    finally:
        unplugged.set()
        thread.join()
        link.unlink()
        os.close(ours)
        os.close(theirs)
