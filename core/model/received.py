"""What a hub has read from a post's messages."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.model.monitoring import ChannelRole, WatchedChannel
from core.model.percentiles import Summary
from core.model.position import Point
from core.model.results import PlaceResult
from core.model.setup import Setup


@dataclass(frozen=True)
class SeriesName:
    """The series that a message tells of. A post's first series has the post's own UUID."""

    post: str
    post_uuid: str
    uuid: str


@dataclass(frozen=True, kw_only=True)
class ReceivedRound:
    uuid: str
    time: str
    time_source: str
    fault: str | None
    role: ChannelRole
    limit_dbuvm: float | None
    exceeded: bool | None
    shoulder_db: float | None
    shoulder_is_bound: bool | None
    setup: Setup
    result: PlaceResult
    minutes: Mapping[str, Summary] | None
    """The post's summaries of the minutes that the round falls in. A post before 0.7.0 sends none."""


@dataclass(frozen=True, kw_only=True)
class SeriesState:
    """What a post's health says of its present series."""

    name: SeriesName
    started: str | None
    site: Point | None
    watches: tuple[WatchedChannel, ...]
