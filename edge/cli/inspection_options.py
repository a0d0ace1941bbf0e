"""The options that the inspection commands share, and how each of those commands ends."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from core.model.errors import Error
from core.text.languages import LANGUAGES
from edge.cli import options

if TYPE_CHECKING:
    from core.model.inspection import Inspection
    from edge.config.settings import Settings


def statement[Command: Callable[..., Any]](name: str, description: str) -> Callable[[Command], Command]:
    """A flag with its denial. If neither is given, the condition is not stated."""
    return click.option(f"--{name}/--no-{name}", default=None, help=description)


test_conditions = options.group(
    options.number("--air-temperature", "air_temperature_c", "CELSIUS", "GOST asks for 15 to 35."),
    options.number("--humidity", "humidity_percent", "PERCENT", "GOST asks for 45 to 75."),
    options.number("--pressure", "pressure_kpa", "KPA", "GOST asks for 86 to 106."),
    options.number("--mains", "mains_v", "V", "The mains voltage, as measured."),
    options.number("--nominal-mains", "nominal_mains_v", "V", "What the mains voltage should be."),
    statement("prepared", "All equipment was prepared as its manuals say."),
    options.number("--warm-up", "warm_up_min", "MINUTES", "Since transmitter and instruments came on."),
    click.option(
        "--load",
        type=options.one_of("matched", "wattmeter", "antenna", "other"),
        help="What the transmitter works into.",
    ),
)
common_reference = statement("common-reference", "Transmitter and instruments share one reference.")
in_network = click.option("--sfn", "in_network", is_flag=True, help="It is in a single-frequency network.")

result = options.group(
    options.operator,
    options.db,
    click.option("--report", metavar="FILE", help="Write a report, as .html or .pdf."),
    click.option("--lang", type=click.Choice(LANGUAGES), help="The report's language.  [default: en]"),
    options.heading,
    options.config_and_json,
)


class Conclusion:
    """Stores, prints and reports an inspection. It checks its flags when it is made, before any measuring."""

    def __init__(self, settings: Settings, values: dict[str, Any]) -> None:
        from edge.emissions.record import InspectionRecord, ReportFile

        self.record = InspectionRecord(settings, values["name"])
        self._as_json = values["as_json"]
        self._report = None
        if values["report"]:
            self._report = ReportFile(settings, values["report"], values["lang"], values)

    def conclude(self, inspection: Inspection) -> None:
        """The result is printed even if it cannot be stored, and is stored even if its report fails."""
        from edge.cli.inspection_output import show_inspection

        try:
            key_notes = self.record.store(inspection)
        except Error:
            show_inspection(inspection, [], self._as_json)
            raise
        show_inspection(inspection, key_notes, self._as_json)
        if self._report:
            for note in self._report.write(inspection):
                click.echo(note, err=True)
