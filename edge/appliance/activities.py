"""What the device does with its receiver: a survey, a post's rounds, or only keeping it warm."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime

from core.model.errors import Error
from core.model.message import Message
from core.model.monitoring import Pause
from edge.config.map_files import map_files
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings, TransmitterSettings
from edge.instrument import watchdog
from edge.instrument.opening import FileOptions
from edge.instrument.receiver import open_receiver
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.issuer import Issuer
from sdr.receivers.driver import ReceiverDescription
from web.app import Pages

Declare = Callable[[str, TransmitterSettings | None], None]
"""Writes the transmitter of this name to the settings or, for None, removes it there."""

_WARMING_HZ = 626e6
_WARMING_SAMPLES = 1 << 14


@dataclass(frozen=True, kw_only=True)
class Activity:
    """What the supervisor needs of one that is open."""

    tend: Callable[[], None]
    """Called every moment. It raises an `Error` if the activity cannot go on."""
    fault: Callable[[], str | None] = lambda: None
    """What it is waiting out by itself, such as a lost receiver."""
    pages: Callable[[Settings], Pages] | None = None
    is_busy: Callable[[], bool] = lambda: False
    """Whether closing it now would cost the crew a place."""
    stop: Callable[[Pause | None], None] = lambda pause: None
    """Called before it is closed, with the reason."""
    receiver: ReceiverDescription | None = None


@contextmanager
def surveying(settings: Settings, declare: Declare) -> Iterator[Activity]:
    # A post is spared these, and a kit the post's.
    from edge.survey.assembly import open_survey
    from edge.survey.buttons import panel_attached
    from edge.survey.forms import SurveyForms
    from edge.survey.pages import survey_pages

    with ExitStack() as stack:
        session = stack.enter_context(open_survey(settings, FileOptions(), wait_for_gnss=True))
        if settings.panel.enabled:
            stack.enter_context(panel_attached(session, settings.panel.pins))
        forms, meter = SurveyForms(session, declare), session.measuring_thread

        def pages(latest: Settings) -> Pages:
            campaign = session.editor.results.campaign.uuid
            reader = CampaignReader(campaign, Issuer.from_settings(latest, session.now))
            return survey_pages(settings.db, reader, forms, map_files(latest))

        yield Activity(
            tend=lambda: None,  # its own thread feeds the watchdog, and waits out any fault
            fault=lambda: meter.fault,
            pages=pages,
            is_busy=lambda: meter.job is not None,
        )


@contextmanager
def watching(settings: Settings) -> Iterator[Activity]:
    from edge.post.assembly import open_post
    from edge.post.pages import post_pages

    with open_post(settings, ChannelSettings.stated(), FileOptions()) as post:
        failures: list[str] = []

        def run() -> None:
            try:
                post.run()
            except Exception as error:
                logging.getLogger(__name__).exception("The post failed")
                is_ours = isinstance(error, Error)
                failures.append(Message("device.failed" if is_ours else "device.unexpected", error=error))

        def tend() -> None:
            """The post's loop feeds the watchdog itself, so that one that hangs is noticed."""
            if failures:
                raise Error(failures[0])

        def pages(latest: Settings) -> Pages:
            issuer = Issuer.from_settings(latest, lambda: datetime.fromisoformat(post.health().time))
            reader = CampaignReader(latest.survey.campaign, issuer)
            return post_pages(settings.db, reader, post, map_files(latest))

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            yield Activity(
                tend=tend,
                fault=lambda: post.health().receiver_fault,
                pages=pages,
                stop=post.stop,
            )
        finally:
            thread.join()


@contextmanager
def standing_by(settings: Settings) -> Iterator[Activity]:
    """Keep the receiver open. It then warms up, and the pages can say whether it is there."""
    if not settings.is_live:
        yield Activity(tend=watchdog.feed)
        return
    with open_receiver(settings.source, settings.receiver.rate_msps) as driver:

        def tend() -> None:
            driver.capture(_WARMING_HZ, driver.description.gains_db[0], _WARMING_SAMPLES)
            watchdog.feed()

        yield Activity(tend=tend, receiver=driver.description)
