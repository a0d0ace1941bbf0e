"""One channel across all posts: its page and its JSON."""

from web.pages.channels.routes import channel_routes, channels_tab

__all__ = ["channel_routes", "channels_tab"]
