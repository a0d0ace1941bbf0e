"""`python -m dvbfield` is the `dvbfield` command."""

from edge.cli import main

main()
