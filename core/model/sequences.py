"""A post numbers its messages, so a hub can tell which have not come."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from operator import itemgetter

MAX_SEQUENCE = 1 << 40

SequenceRange = tuple[int, int]
"""The first and the last of some consecutive numbers."""


@dataclass
class Sequences:
    """The numbers that are known to have been sent, from `first` to `last`, and those that are `missing`.

    >>> sequences = Sequences()
    >>> for number in (5, 6, 10, 8):
    ...     sequences.mark_held(number, number)
    >>> sequences
    Sequences(first=5, last=10, missing=[(7, 7), (9, 9)])
    """

    first: int = 0  # until any is known
    last: int = 0
    missing: list[SequenceRange] = field(default_factory=list)

    def expect(self, first: int, last: int) -> None:
        """Note that these were sent. Whatever is new among them, or between them and the rest, is missing."""
        if not self.first:
            self.first, self.last, self.missing = first, last, [(first, last)]
        if first < self.first:
            self.missing.insert(0, (first, self.first - 1))
            self.first = first
        if last > self.last:
            self.missing.append((self.last + 1, last))
            self.last = last

    def mark_held(self, first: int, last: int) -> None:
        """Note that these have come."""
        self.expect(first, last)
        start = bisect_left(self.missing, first, key=itemgetter(1))
        end = bisect_right(self.missing, last, key=itemgetter(0))
        if start < end:
            before, after = (self.missing[start][0], first - 1), (last + 1, self.missing[end - 1][1])
            self.missing[start:end] = [(low, high) for low, high in (before, after) if low <= high]

    def holds(self, number: int) -> bool:
        is_missing = any(first <= number <= last for first, last in self.missing)
        return self.first <= number <= self.last and not is_missing

    def go_back_to(self, number: int) -> None:
        """Forget those after this one. A post that is restored from a backup uses their numbers again."""
        self.missing = [(first, min(last, number)) for first, last in self.missing if first <= number]
        self.last = number

    def missing_from(self, number: int) -> list[SequenceRange]:
        return [(max(first, number), last) for first, last in self.missing if last >= number]
