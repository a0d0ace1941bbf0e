"""The samples of the reading that raised an alarm, as a SigMF recording that `measure` replays."""

import hashlib
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from core.model.channel import Channel
from core.model.monitoring import Event
from core.model.reading import Reading
from edge.instrument.writers import HopRecordingWriter
from edge.post.receiver_session import ReceiverSession
from sdr.errors import errors_naming_file


@dataclass(frozen=True)
class EvidenceFile:
    """A recording's stem, and the SHA-256 of its samples."""

    name: str
    sha256: str


def write_evidence(
    folder: Path, event: Event, session: ReceiverSession, channel: Channel, reading: Reading
) -> EvidenceFile:
    name = f"{event.start[:10]}-{event.uuid[:8]}"
    digest = hashlib.sha256()
    with errors_naming_file(str(folder)):
        folder.mkdir(exist_ok=True)
        with closing(session.instrument().hop_writer(folder / name, channel)) as recording:
            for burst, offset_s in session.bursts:
                recording.add_burst(burst, offset_s)
                digest.update(burst.data)
            HopRecordingWriter(recording).add(reading)
    return EvidenceFile(name, digest.hexdigest())
