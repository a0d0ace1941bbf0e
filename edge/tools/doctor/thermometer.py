"""Whether the receiver's temperature is known."""

from core.model.errors import Error
from core.model.message import Message
from edge.instrument.thermometer import thermometer_path
from edge.tools.doctor.diagnosis import Diagnosis, from_error
from sensors.thermometer import read_celsius


def check_thermometer(stated: str | None) -> Diagnosis:
    try:
        if path := thermometer_path(stated):
            finding = Message("doctor.thermometer_reads", path=path, temperature_c=read_celsius(path))
            return Diagnosis("thermometer", "ok", finding)
    except Error as error:
        return from_error("thermometer", "failed", error)
    remedy = Message("doctor.thermometer_remedy")
    return Diagnosis("thermometer", "warning", Message("doctor.thermometer_absent"), remedy)
