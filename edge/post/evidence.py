"""The samples of the reading that raised an alarm, as a SigMF recording that `measure` replays."""

import hashlib
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from core.model.monitoring import Event
from edge.instrument.measuring import request_for
from edge.instrument.writers import HopRecordingWriter
from edge.post.receiver_session import Look
from sdr.errors import blaming
from sdr.live import LiveSource
from sdr.recordings.hops import HopWriter


@dataclass(frozen=True)
class EvidenceFile:
    """A recording's stem, and the SHA-256 of its samples."""

    name: str
    sha256: str


def keep(folder: Path, event: Event, look: Look, source: LiveSource) -> EvidenceFile:
    name = f"{event.start[:10]}-{event.uuid[:8]}"
    with blaming(str(folder)):
        folder.mkdir(exist_ok=True)
        channel = request_for(look.setup).channel
        with closing(HopWriter(folder / name, source.description, channel, source.calibration)) as writer:
            digest = hashlib.sha256()
            for burst, offset_s in look.bursts:
                writer.add_burst(burst, offset_s)
                digest.update(burst.data)
            HopRecordingWriter(writer).add(look.reading)
    return EvidenceFile(name, digest.hexdigest())
