"""The command for GOST's series."""

from typing import Any

import click

from core.model.errors import InputError
from core.model.message import Message
from edge.cli import inspection_options, options


@click.command()
@click.argument("test", type=options.one_of("frequency", "24h"))
@options.tuning
@click.option("--name", metavar="TEXT", help="Take only this transmitter's records.")
@click.option("--post", metavar="NAME", help="Take this post's rounds, in place of stored inspections.")
@click.option(
    "--start", metavar="TIME", help="The period's, in UTC.  [default: it ends at the latest record]"
)
@click.option("--mode", metavar="MODE", help="DVB-T or DVB-T2, for a network's limit.")
@inspection_options.in_network
@options.number("--reference-ppm", "reference_ppm", "PPM", "How far the post's reference may be off.")
@inspection_options.statement("daily-operation", "The transmitter worked on every day of the month.")
@inspection_options.statement("continuous", "It ran for the 24 hours with no break or adjustment.")
@inspection_options.common_reference
@inspection_options.test_conditions
@inspection_options.result
def series(
    test: str, post: str | None, start: str | None, reference_ppm: float | None, **values: Any
) -> None:
    """Judge a month's frequency readings, or a 24-hour run, by GOST R 55696."""
    from core.method.emissions.conditions import StatedConditions
    from core.method.emissions.series_verdict import SeriesTest
    from core.model.inspection import CONTINUOUS_RUN, FREQUENCY_SERIES
    from core.model.mode import mode_parts
    from edge.cli import flags
    from edge.emissions.record import past_time
    from edge.emissions.series import RecordChoice, series_of_inspections, series_of_rounds
    from edge.importers import cells
    from edge.reporting.verify.refusal import refusing_unreadable_rows

    if post is None and reference_ppm is not None:
        raise InputError(Message("stability.reference_for_post"))
    settings = flags.settings_from(values)
    conclusion = inspection_options.Conclusion(settings, values)
    asked = SeriesTest(
        kind=FREQUENCY_SERIES if test == "frequency" else CONTINUOUS_RUN,
        in_network=values["in_network"],
        standard=mode_parts(values["mode"] or "").get("standard"),
        conditions=flags.record_from(values, StatedConditions),
    )
    tuning, name = flags.stated_channel_from(values).tuning_if_stated, values["name"]
    choice = RecordChoice(
        freq_hz=tuning.freq_hz if tuning else None,
        transmitter=cells.text(name, Message("bench.the_name"), cells.MAX_NOTE) if name else None,
        post=None if post is None else cells.text(post, Message("bench.the_name"), cells.MAX_NOTE),
        start=None if start is None else past_time(start, may_be_a_date=True),
    )
    if reference_ppm is None:
        reference_ppm = settings.receiver.reference_ppm
    with flags.read_database(settings) as store, refusing_unreadable_rows(store):
        if post is None:
            inspection = series_of_inspections(store, asked, choice)
        else:
            inspection = series_of_rounds(store, asked, choice, reference_ppm)
    conclusion.conclude(conclusion.record.of_series(inspection))
