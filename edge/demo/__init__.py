"""The demo: simulated signals through the real pipeline, and a tour of the pages that show them."""

from edge.demo.survey import run

__all__ = ["run"]
