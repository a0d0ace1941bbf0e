"""Head office's pages: every post in a row of its own, one post, and the messages that were set aside."""

from web.pages.fleet.running_hub import RunningHub

__all__ = ["RunningHub"]
