"""What a report says of itself."""

from dataclasses import dataclass

from core.model.campaign import RowCounts

PROTOCOL, INTERFERENCE, EMISSION = "protocol", "interference", "emission"
KINDS = (PROTOCOL, INTERFERENCE)
"""The reports on a campaign or on an event. An inspection has the emission report."""


@dataclass(frozen=True, kw_only=True)
class ReportHeading:
    """A report's number, who sends it to whom, and what it asks of them."""

    number: str | None = None
    sender: str | None = None
    addressee: str | None = None
    request: str | None = None


@dataclass(frozen=True, kw_only=True)
class DataOrigin:
    """How many of the records behind a report were signed when they were stored, and by which keys."""

    signed: int = 0
    unsigned: int = 0
    fingerprints: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class BorderExcerpt:
    """What a report's maps show of the user's border file, so that they can be drawn again without it."""

    file_name: str
    sha256: str
    """Of the whole file."""
    lines: tuple[tuple[tuple[float, float], ...], ...]
    """Each point is a longitude and a latitude."""


@dataclass(frozen=True, kw_only=True)
class ReportMetadata:
    """With the database, this is enough to write the same report again."""

    kind: str
    language: str
    issued: str
    software: str
    campaign: str | None
    """The UUID of the campaign, the event or the inspection. None for places of no campaign."""
    extent: RowCounts
    sha256: str
    heading: ReportHeading = ReportHeading()
    origin: DataOrigin = DataOrigin()
    signer: str | None = None
    """The certificate of the key that signs the report."""
    border: BorderExcerpt | None = None


@dataclass(frozen=True)
class Report:
    """A written report. `missing_items` are the required items that it lacks, in English."""

    html: str
    metadata: ReportMetadata
    missing_items: list[str]
    notes: tuple[str, ...] = ()
    """What its writer should know, such as that it could not be signed."""
