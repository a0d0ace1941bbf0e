"""From a command's flags to typed values. Each takes those of its flags that the command has."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from inspect import signature
from typing import Any

from edge.config.chain import Chain
from edge.config.settings import Settings, load_settings
from edge.config.tables import ChannelSettings
from edge.emissions.measuring_path import MeasuringPath
from edge.importers.traces import TraceOptions
from edge.instrument.opening import FileOptions, chosen_channel
from storage.database import open_store
from storage.readings import Store

Flags = Mapping[str, Any]


def settings_from(flags: Flags, *, here_and_now: bool = False) -> Settings:
    """The settings of `--config`, with each flag that is given in place of its key."""
    path = flags.get("config")
    settings = Settings() if path is None else load_settings(path)
    if "source" in flags:
        settings = settings.with_source(flags["source"], flags.get("rate_msps"), here_and_now=here_and_now)
    settings = settings.with_chain(record_from(flags, Chain))
    settings = settings.with_position(flags.get("position"), flags.get("gnss"), flags.get("compass"))
    settings = settings.with_operator(flags.get("operator")).with_db(flags.get("db"))
    hosts = flags.get("hosts") or None
    return settings.updated(
        survey=settings.survey.updated(campaign=flags.get("campaign"), zones=flags.get("zones")),
        post=settings.post.updated(name=flags.get("post_name") or None),
        page=settings.page.updated(password_file=flags.get("password_file"), hosts=hosts),
    )


def stated_channel_from(flags: Flags) -> ChannelSettings:
    return ChannelSettings.stated(**{key: flags.get(key) for key in ChannelSettings.model_fields})


def file_options_from(flags: Flags) -> FileOptions:
    return record_from({**flags, "trace": record_from(flags, TraceOptions)}, FileOptions)


def source_from(flags: Flags) -> tuple[Settings, ChannelSettings, FileOptions]:
    """What opens a source on one channel."""
    settings, file = settings_from(flags), file_options_from(flags)
    return settings, chosen_channel(settings, stated_channel_from(flags), file), file


def measuring_path_from(flags: Flags) -> MeasuringPath:
    return record_from(flags, MeasuringPath)


def record_from[Record](flags: Flags, kind: type[Record]) -> Record:
    """A dataclass, from the flags that are named for its fields. The other fields keep their defaults."""
    return kind(**{name: flags[name] for name in signature(kind).parameters if flags.get(name) is not None})


@contextmanager
def read_database(settings: Settings) -> Iterator[Store]:
    """The settings' database, as it stands at one moment."""
    with open_store(settings.db) as store, store.atomic():
        yield store
