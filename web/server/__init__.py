"""Serves the pages over HTTP and HTTPS, on one port."""

from web.server.listener import ListenAddress, Listener

__all__ = ["ListenAddress", "Listener"]
