"""The command that compares a real receiver with what the product assumes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from core.model.errors import InputError
from core.model.message import Message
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
def selftest(source: str, out: str | None, as_json: bool, **stated: Any) -> None:
    """Test a receiver with a generator, step by step.

    With an earlier self-test's file as SOURCE, show its findings.
    """
    from edge.tools.selftest import replay, selftest
    from sdr.receivers import is_receiver

    if is_receiver(source):
        if not out:
            raise InputError(Message("selftest.no_output_file"))
        test = selftest(source, Path(out), _TerminalPrompter(), **stated)
    else:
        test = replay(Path(source))
        if any(option is not None for option in (out, *stated.values())):
            raise InputError(Message("selftest.options_with_file", source=source))
    _show_findings(test, as_json)


class _TerminalPrompter:
    """A `Prompter` on stdin and stderr."""

    def say(self, text: str) -> None:
        click.echo(text, err=True)

    def ask(self) -> Answer:
        import termios

        from edge.tools.selftest import Answer

        answers = {"": Answer.MEASURE, "s": Answer.SKIP, "q": Answer.STOP}
        answers |= {"skip": Answer.SKIP, "quit": Answer.STOP}
        if sys.stdin and sys.stdin.isatty():
            # An Enter pressed during the warm-up must not start the next step.
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
        while True:
            self.say(Message("selftest.prompt"))
            line = sys.stdin.buffer.readline() if sys.stdin else b""
            if not line:
                self.say(Message("selftest.input_ended"))
                return Answer.STOP
            typed = line.decode(errors="replace").strip().lower()
            if typed in answers:
                return answers[typed]

    @contextmanager
    def progress(self, label: Message) -> Iterator[Callable[[int, int], None]]:
        from edge.cli.output import progress_bar

        with progress_bar(label, "") as bar:
            if bar is None:
                self.say(Message("selftest.progress_line", label=label))
            yield bar or (lambda done, total: None)


def _show_findings(test: SelfTest, as_json: bool) -> None:
    from edge.cli.output import show_json, show_lines, show_table
    from sdr.selftest.evaluation import findings

    receiver = test.receiver.identity
    results = findings(test)
    if as_json:
        show_json({"receiver": receiver, "software": test.software, "note": test.note, "findings": results})
        return
    heading = Message("selftest.heading", receiver=receiver, software=test.software)
    show_lines([heading, test.note] if test.note else [heading])
    for finding in results:
        verdict = Message(f"selftest.verdict_{finding.verdict}")
        click.secho(Message("selftest.finding_heading", title=finding.title, verdict=verdict), bold=True)
        rows: dict[str, str] = {Message("selftest.label_measured"): finding.measured}
        rows[Message("selftest.label_assumed")] = finding.assumed
        if finding.remedy:
            rows[Message("selftest.label_remedy")] = finding.remedy
        show_table(rows)
