"""Putting a post together from the settings."""

import socket
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from edge.errors import HardwareError, InputError
from edge.files import cells
from edge.method.channels import Channel
from edge.navigation import open_navigator
from edge.post.courier import Courier
from edge.post.loop import Post
from edge.post.plan import channels_of, duty_on
from edge.post.recorder import Recorder
from edge.post.reports import Mast
from edge.post.tuner import Tuner
from edge.rig import open_rig, service_for
from edge.settings import Chain, make_setup
from edge.sources import open_source, own_channel, public_errors
from edge.station import Station
from sdr.receivers import is_receiver


@contextmanager
def open_post(
    db: Path,
    station: Station,
    chain: Chain,
    channel: Channel | None,
    block: Mapping[str, Any],
    *,
    source: str,
    name: str | None = None,
    operator: str | None = None,
    position: Sequence[float] | None = None,
    gnss: str | None = None,
    speed: float | None = None,
    **file_facts: Any,
) -> Iterator[Post]:
    """Bad input is refused before anything is stored. Missing hardware is waited for.

    `channel` replaces the settings' channels, and `block` overrides keys of each.
    """
    name = cells.text(name or station.post.name or socket.gethostname(), "the post's name")
    # Under a name of its own, a rehearsal never enters a real post's summaries.
    name = name if is_receiver(source) else f"{name} (rehearsal)"
    mast = Mast(name, station.antenna.height_m, station.antenna.azimuth_deg)
    with public_errors(), ExitStack() as stack:
        channels = [channel] if channel else channels_of(station) or [_own_channel(source, chain, file_facts)]
        duties = [duty_on(one, station, block) for one in channels]
        entries = [duty.entry for duty in duties]
        for one, duty in zip(channels, duties, strict=True):  # a typing error need not wait for the receiver
            make_setup(one, service_for(duty.transmitter, entries), replace(chain, full_scale_dbuv=None))
        navigator = stack.enter_context(
            open_navigator(gnss, None, position, live=is_receiver(source), wait=True)
        )
        opening = partial(open_rig, source, chain, entries, operator, navigator, speed, **file_facts)
        tuner = stack.enter_context(closing(Tuner(opening, duties, navigator)))
        with suppress(HardwareError):
            tuner.rig()
        courier = stack.enter_context(closing(Courier(station.mqtt, mast.post))) if station.mqtt else None
        recorder = Recorder(
            db, mast.post, [duty.watch for duty in duties], station.storage.budget_mb * 1e6, courier
        )
        recorder.start()
        with closing(recorder):
            yield Post(mast, duties, station.alarms, tuner, navigator, recorder)


def _own_channel(source: str, chain: Chain, file_facts: Mapping[str, Any]) -> Channel:
    if is_receiver(source):
        raise InputError("no channel is given; add --channel or --freq, or [[channels]] to the settings")
    with open_source(source, chain, None, **file_facts) as opened:
        return own_channel(opened, None)
