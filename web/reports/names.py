"""What a report calls its transmitters."""

from collections import Counter
from collections.abc import Collection

from core.model.transmitter import Transmitter
from core.text.direction import contained
from core.text.language import Language
from core.text.stored_names import is_frequency_name, without_emed


class TransmitterNames:
    """One that nobody named goes by its frequency and mode, and by its Emed only if two share those."""

    def __init__(self, stored_names: Collection[str], words: Language) -> None:
        self._words = words
        self._counts = Counter(map(without_emed, stored_names))

    def of(self, stored_name: str) -> str:
        short = without_emed(stored_name)
        return self._words.word(short if self._counts[short] == 1 else stored_name)

    def is_given(self, transmitter: Transmitter) -> bool:
        return not is_frequency_name(transmitter.name)

    def with_channel(self, transmitter: Transmitter) -> str:
        """The name and the channel, without saying the frequency twice."""
        name, channel = self.of(transmitter.name), self._words.channel(transmitter)
        if self.is_given(transmitter):
            return f"{contained(name)}, {channel}"
        _frequency, *mode_and_emed = name.split(", ")
        return ", ".join([channel, *mode_and_emed])
