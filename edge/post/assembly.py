"""Putting a post together from the settings."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial

from core.model.channel import Channel
from core.model.errors import HardwareError, InputError
from core.model.message import Message
from edge.config.settings import Settings
from edge.config.setup import check_before_opening
from edge.config.tables import ChannelSettings
from edge.config.transmitters import service_for
from edge.importers import cells
from edge.instrument.navigation import open_navigator
from edge.instrument.opening import FileOptions, open_endless_instrument, open_instrument
from edge.post.event_snapshot import PostSite
from edge.post.loop import Post
from edge.post.plan import channels_of, task_on
from edge.post.receiver_session import ReceiverSession
from edge.post.write_queue import WriteQueue


@contextmanager
def open_post(settings: Settings, stated: ChannelSettings, file: FileOptions) -> Iterator[Post]:
    """Bad input is refused before anything is stored. Missing hardware is waited for.

    A `stated` channel replaces the settings' channels. The other stated keys override those of each.
    """
    name = cells.text(settings.post.name or socket.gethostname(), Message("post.name"))
    if not settings.is_live:
        name = f"{name} (rehearsal)"  # so that it never enters a real post's summaries
    site = PostSite(name, settings.antenna.height_m, settings.antenna.azimuth_deg)
    tasks = [task_on(channel, settings, stated) for channel in _channels_to_watch(settings, stated, file)]
    for task in tasks:
        check_before_opening(task.watch.tuning, service_for(task.transmitter, [task.block]), settings.chain)
    settings = settings.updated(position=settings.position.without("compass"))  # its antenna does not turn
    with ExitStack() as stack:
        navigator = stack.enter_context(open_navigator(settings, wait=True))
        open_receiver = partial(open_endless_instrument, settings, file, navigator)
        session = stack.enter_context(closing(ReceiverSession(open_receiver, settings, tasks, navigator)))
        with suppress(HardwareError):
            session.instrument()
        key, publisher = settings.device_key(), None
        if settings.mqtt:
            from edge.post.mqtt_publisher import MqttPublisher  # its library takes a megabyte

            publisher = stack.enter_context(closing(MqttPublisher(settings.mqtt, name, key.signing)))
        watches = [task.watch for task in tasks]
        budget_bytes = settings.storage.budget_mb * 1e6
        queue = WriteQueue(settings.db, name, watches, budget_bytes, publisher, key)
        stack.enter_context(closing(queue))
        queue.start()
        stack.callback(queue.send_the_rest)
        yield stack.enter_context(closing(Post(site, tasks, settings.alarms, session, navigator, queue)))


def _channels_to_watch(settings: Settings, stated: ChannelSettings, file: FileOptions) -> list[Channel]:
    if stated.tuning_if_stated:
        return [stated.tuning]
    if channels := channels_of(settings):
        return channels
    if settings.is_live:
        raise InputError(Message("post.no_channel"))
    with open_instrument(settings, file, needs_samples=True) as recording:
        return [recording.own_channel()]
