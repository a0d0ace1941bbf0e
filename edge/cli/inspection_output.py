"""What the inspection commands print."""

from collections.abc import Sequence

import click

from core.model.inspection import Inspection
from core.model.message import Message
from core.text import inspection_wording
from edge.cli.output import show_json, show_lines, show_table


def show_inspection(inspection: Inspection, key_notes: Sequence[str], as_json: bool) -> None:
    notes = [*inspection.notes, *key_notes]
    if as_json:
        show_json(
            {name: value for name, value in vars(inspection).items() if name != "plot"} | {"notes": notes}
        )
        return
    click.secho(inspection_wording.headline(inspection), bold=True)
    title = Message("cli.inspection_title", title=inspection.title, freq_mhz=inspection.freq_hz / 1e6)
    show_lines([title, inspection.reason])
    show_table(inspection_wording.ranges(inspection))
    show_lines(inspection.remedies)
    show_table({check.name: inspection_wording.describe_check(check) for check in inspection.checks})
    if inspection.series and inspection.series.not_checked:
        show_lines([Message("inspection.not_checked"), *inspection.series.not_checked])
    show_table(inspection.settings)
    show_table(inspection_wording.stated_conditions(inspection))
    show_lines([*inspection_wording.cautions(inspection), *notes])
