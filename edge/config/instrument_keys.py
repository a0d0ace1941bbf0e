"""The keys of station.toml that every instrument has: the receiver, the antenna, the cable and GNSS."""

from edge.importers.toml import TomlTable


class InstrumentKeys(TomlTable):
    serial: str | None = None
