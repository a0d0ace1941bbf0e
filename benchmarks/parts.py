"""The command line that benchmarks with several parts share."""

import argparse
import sys


def chosen(description, parts, **options):
    """The parts that were asked for, and the options. Each of those is given by `add_argument`'s keywords."""
    by_name, parser = (
        {part.__name__: part for part in parts},
        argparse.ArgumentParser(description=description),
    )
    parser.add_argument("parts", nargs="*", type=by_name.__getitem__, default=parts, help=", ".join(by_name))
    for name, keywords in options.items():
        parser.add_argument(f"--{name}", **keywords)
    return parser.parse_args()


def run_parts(parts, arguments=tuple):
    """A part says whether it met its targets. `arguments` makes each one's anew."""
    missed = [part.__name__ for part in parts if not part(*arguments())]
    sys.exit(f"Missed a target: {', '.join(missed)}" if missed else 0)
