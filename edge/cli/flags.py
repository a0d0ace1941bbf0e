"""From a command's flags to typed values. Each takes those of its flags that the command has."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from edge.config.chain import Chain
from edge.config.settings import Settings, load_settings
from edge.config.tables import ChannelSettings
from edge.importers.traces import TraceOptions
from edge.instrument.opening import FileOptions
from storage.database import open_store
from storage.readings import Store

Flags = Mapping[str, Any]


def settings_from(flags: Flags, *, here_and_now: bool = False) -> Settings:
    """The settings of `--config`, with each flag that is given in place of its key."""
    path = flags.get("config")
    settings = Settings() if path is None else load_settings(path)
    if "source" in flags:
        settings = settings.with_source(flags["source"], flags.get("rate_msps"), here_and_now=here_and_now)
    settings = settings.with_chain(Chain(**given(flags, Chain)))
    settings = settings.with_position(flags.get("position"), flags.get("gnss"), flags.get("compass"))
    settings = settings.with_operator(flags.get("operator")).with_db(flags.get("db"))
    return settings.updated(
        survey=settings.survey.updated(campaign=flags.get("campaign"), zones=flags.get("zones")),
        post=settings.post.updated(name=flags.get("post_name") or None),
        page=settings.page.updated(password_file=flags.get("password_file"), hosts=flags.get("hosts")),
    )


def stated_channel_from(flags: Flags) -> ChannelSettings:
    return ChannelSettings.stated(**{key: flags.get(key) for key in ChannelSettings.model_fields})


def file_options_from(flags: Flags) -> FileOptions:
    return FileOptions(**given(flags, FileOptions), trace=TraceOptions(**given(flags, TraceOptions)))


def given(flags: Flags, record: type) -> dict[str, Any]:
    """The flags that are named for a dataclass's fields, without those that were not given."""
    return {field.name: flags[field.name] for field in fields(record) if flags.get(field.name) is not None}


@contextmanager
def read_database(settings: Settings) -> Iterator[Store]:
    """The settings' database, as it stands at one moment."""
    with open_store(settings.db) as store, store.atomic():
        yield store
