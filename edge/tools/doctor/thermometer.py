"""Whether the receiver's temperature is known."""

from core.model.errors import Error
from edge.instrument.thermometer import thermometer_path
from edge.tools.doctor.diagnosis import Diagnosis, from_error
from sensors.thermometer import read_celsius


def check_thermometer(stated: str | None) -> Diagnosis:
    try:
        if path := thermometer_path(stated):
            return Diagnosis("thermometer", "ok", f"{path} reads {read_celsius(path):.1f} °C.")
    except Error as error:
        return from_error("thermometer", "failed", error)
    remedy = "Fix a DS18B20 to the receiver, and switch on 1-Wire, as the manual's page on calibration says."
    return Diagnosis("thermometer", "warning", "There is none, so the uncertainty is larger.", remedy)
