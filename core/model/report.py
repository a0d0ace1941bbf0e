"""What a report says of itself."""

from dataclasses import dataclass

from core.model.campaign import RowCounts

PROTOCOL, INTERFERENCE, EMISSION, MONTHLY = "protocol", "interference", "emission", "monthly"
KINDS = (PROTOCOL, INTERFERENCE)
"""The reports on a campaign or on an event. An inspection has the emission report, and posts the monthly."""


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
class MonthCounts:
    """How much a database holds of a post's month. The figures change only if one of these does."""

    signed_rounds: int
    received_rounds: int
    unsigned_rounds: int
    readings: int
    events: int
    """Those that began in the month."""
    amendments: int
    """Starts and ends of events, acknowledgements, changes of a series, and rows with a signature."""
    recorded_s: int
    """The part of the month from the post's first record to its last."""
    last_round_s: int
    last_record_s: int
    """How far into the month these lie. A later one can end a gap, or lengthen an alarm that has no end."""

    @property
    def rounds(self) -> int:
        return self.signed_rounds + self.received_rounds + self.unsigned_rounds


@dataclass(frozen=True, kw_only=True)
class PostContact:
    """What was known of a post beside its rows, when a report was written. No later database can tell it."""

    is_heard: bool = False
    """Whether a hub has had its messages."""
    fingerprint: str | None = None
    """Of the key that signs those."""
    missing_messages: int = 0
    set_aside_messages: int = 0
    awaited_until: str | None = None
    """The hub was hearing other posts until then."""
    faulty_until: str | None = None
    """The post said then that its receiver was still not working."""


@dataclass(frozen=True, kw_only=True)
class ReportedPost:
    """Where a post's part of a monthly report came from."""

    uuid: str
    sha256: str
    """Of its figures."""
    counts: MonthCounts
    contact: PostContact


@dataclass(frozen=True, kw_only=True)
class MonthScope:
    """What a monthly report covers."""

    month: str
    is_for_all: bool
    posts: tuple[ReportedPost, ...]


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
    monthly: MonthScope | None = None


@dataclass(frozen=True)
class Report:
    """A written report. `missing_items` are the required items that it lacks, in English."""

    html: str
    metadata: ReportMetadata
    missing_items: list[str]
    notes: tuple[str, ...] = ()
    """What its writer should know, such as that it could not be signed."""
