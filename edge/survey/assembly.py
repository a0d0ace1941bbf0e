"""Putting a kit together from the settings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from edge.errors import InputError, in_range
from edge.files import cells
from edge.files.plans import read_plan
from edge.settings import Chain, storable
from edge.sources import open_source, public_errors
from edge.station import Station
from edge.survey.archive import UNPLANNED
from edge.survey.kit import Kit
from edge.survey.logbook import Logbook
from edge.survey.navigation import open_navigator
from edge.survey.rig import Rehearsal, Rig, declared
from sdr.hopping.live import LiveSource
from sdr.receivers import is_receiver
from storage.database import open_store, sole_writer


@contextmanager
def open_kit(
    db: Path,
    station: Station,
    chain: Chain,
    *,
    source: str,
    campaign: str | None = None,
    zones: str | None = None,
    operator: str | None = None,
    position: Sequence[float] | None = None,
    gnss: str | None = None,
    compass: str | None = None,
    speed: float | None = None,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
) -> Iterator[Kit]:
    """Everything is read and opened before anything is stored, so a refusal leaves the campaign as it was."""
    live = is_receiver(source)
    if live and speed is not None:
        raise InputError("a receiver cannot be hurried; leave out --speed")
    if campaign == UNPLANNED:
        raise InputError(f"{UNPLANNED} stands for places of no campaign; give the campaign another name")
    name = None if campaign is None else cells.text(campaign, "the campaign's name")
    transmitters = [declared(one, station.channels) for one in station.transmitters]
    if twice := [one for one, times in Counter(one.name for one in transmitters).items() if times > 1]:
        raise InputError(f'two transmitters are named "{twice[0]}"; add the channel to their names')
    sites = read_plan(Path(zones)) if zones else []
    with public_errors(), ExitStack() as stack:
        stack.enter_context(sole_writer(db))
        navigator = stack.enter_context(open_navigator(gnss, compass, position, live=live))
        opened = stack.enter_context(
            open_source(
                source,
                chain,
                None,
                rate_msps=rate_msps,
                centre_mhz=centre_mhz,
                sample_format=sample_format,
                clock=navigator,
            )
        )
        times = in_range(1 if speed is None else speed, 1, 1000, "the speed", "times")
        taken_from = opened if isinstance(opened, LiveSource) else Rehearsal(opened, times)
        rig = Rig(opened, taken_from, chain, station.channels, operator and storable(operator))
        for transmitter in transmitters:
            rig.setup(transmitter)
        store = stack.enter_context(open_store(db, write=True))
        with store.atomic():
            logbook = Logbook(store, name)
            logbook.plan(transmitters, sites)
            kit = Kit(
                logbook, rig, navigator, height_m=station.antenna.height_m, lobe_deg=station.antenna.lobe_deg
            )
        kit.meter.start()
        with closing(kit.meter):
            yield kit
