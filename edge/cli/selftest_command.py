"""The command that holds a real receiver against what the product assumes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from core.model.errors import InputError
from edge.cli import options

if TYPE_CHECKING:
    from edge.tools.selftest import Answer
    from sdr.selftest.record import SelfTest


@click.command()
@click.argument("source")
@click.option("--out", metavar="FILE", help="A new file for the observations.")
@options.number(
    "--warm-up-minutes", "warm_up_minutes", "N", "How long to follow the level; 0 skips it.  [default: 40]"
)
@options.thermometer
@options.rate
@click.option("--note", metavar="TEXT", help="Kept in the file, such as the generator's model.")
@options.as_json
def selftest(source: str, out: str | None, as_json: bool, **flags: Any) -> None:
    """Test a receiver with a generator, step by step.

    With an earlier self-test's file as SOURCE, show its findings.
    """
    from edge.tools.selftest import replay, selftest
    from sdr.receivers import is_receiver

    if is_receiver(source):
        if not out:
            raise InputError("there is nowhere to keep the observations; give --out FILE")
        test = selftest(source, Path(out), _Terminal(), **flags)
    else:
        test = replay(Path(source))
        if any(value is not None for value in (out, *flags.values())):
            raise InputError(f"{source} is a file, so nothing is measured; give no option other than --json")
    _show(test, as_json)


class _Terminal:
    """A `Guide` on stdin and stderr."""

    def say(self, text: str) -> None:
        click.echo(text, err=True)

    def ask(self) -> "Answer":
        from edge.tools.selftest import Answer

        answers = {"": Answer.MEASURE, "s": Answer.SKIP, "q": Answer.STOP}
        answers |= {"skip": Answer.SKIP, "quit": Answer.STOP}
        _forget_typing()
        while True:
            self.say("Press Enter to measure. Or type s to skip this step, or q to quit, and then Enter.")
            line = sys.stdin.buffer.readline() if sys.stdin else b""
            if not line:
                self.say("The input has ended, so the self-test stops here.")
                return Answer.STOP
            if (typed := line.decode(errors="replace").strip().lower()) in answers:
                return answers[typed]

    @contextmanager
    def progress(self, label: str) -> Iterator[Callable[[int, int], None]]:
        from edge.cli.output import progress_bar

        with progress_bar(label, "") as bar:
            if bar is None:
                self.say(f"{label}.")
            yield bar or (lambda done, total: None)


def _forget_typing() -> None:
    """An Enter pressed during the long warm-up must not start the next step."""
    import termios

    if sys.stdin and sys.stdin.isatty():
        termios.tcflush(sys.stdin, termios.TCIFLUSH)


def _show(test: "SelfTest", as_json: bool) -> None:
    from core.text.result_wording import verdict_words
    from edge.cli.output import show_json, show_lines, show_table
    from sdr.selftest.findings import findings

    found = findings(test)
    if as_json:
        identity = test.receiver.identity
        show_json({"receiver": identity, "software": test.software, "note": test.note, "findings": found})
        return
    heading = f"{test.receiver.identity}, observed with {test.software}."
    show_lines([heading, test.note] if test.note else [heading])
    for finding in found:
        click.secho(f"{finding.title}: {verdict_words(finding.verdict).lower()}", bold=True)
        rows = {"Measured": finding.measured, "Assumed": finding.assumed}
        if finding.remedy:
            rows["What to do"] = finding.remedy
        show_table(rows)
