"""What a source raises."""


class SourceError(Exception):
    """A source cannot give what was asked. The message is one line: the cause, then the remedy."""
