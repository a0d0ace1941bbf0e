"""Putting a post together from the settings."""

import socket
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from core.model.channel import Channel
from core.model.errors import HardwareError, InputError
from edge.config.settings import Settings
from edge.config.setup import Chain, make_setup
from edge.config.transmitters import service_for
from edge.importers import cells
from edge.instrument.instrument import open_rig
from edge.instrument.navigation import open_navigator
from edge.instrument.sources import open_source, own_channel
from edge.post.event_snapshot import PostSite
from edge.post.loop import Post
from edge.post.mqtt_publisher import MqttPublisher
from edge.post.plan import channels_of, duty_on
from edge.post.receiver_session import ReceiverSession
from edge.post.write_queue import WriteQueue
from sdr.receivers import is_receiver


@contextmanager
def open_post(
    db: Path,
    station: Settings,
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
    mast = PostSite(name, station.antenna.height_m, station.antenna.azimuth_deg)
    with ExitStack() as stack:
        channels = [channel] if channel else channels_of(station) or [_own_channel(source, chain, file_facts)]
        duties = [duty_on(one, station, block) for one in channels]
        entries = [duty.entry for duty in duties]
        for one, duty in zip(channels, duties, strict=True):  # a typing error need not wait for the receiver
            make_setup(one, service_for(duty.transmitter, entries), replace(chain, full_scale_dbuv=None))
        navigator = stack.enter_context(
            open_navigator(gnss, None, position, live=is_receiver(source), wait=True)
        )
        opening = partial(open_rig, source, chain, entries, operator, navigator, speed, **file_facts)
        tuner = stack.enter_context(closing(ReceiverSession(opening, duties, navigator)))
        with suppress(HardwareError):
            tuner.rig()
        courier = (
            stack.enter_context(closing(MqttPublisher(station.mqtt, mast.post))) if station.mqtt else None
        )
        recorder = WriteQueue(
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
