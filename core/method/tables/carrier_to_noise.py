"""The C/N that each transmission mode needs (RCC method, tables Б.2 to Б.10)."""

from dataclasses import dataclass

from core.method.tables import table
from core.model.errors import InputError
from core.model.message import Message
from core.model.mode import DEFAULT_FEC_FRAME, Mode, mode_parts, part_name


@dataclass(frozen=True)
class CarrierToNoise:
    """The C/N that a mode needs in the two limiting channels (tables Б.2 to Б.10)."""

    gauss_db: float
    rayleigh_db: float


def parse_mode(text: str) -> Mode:
    """Read a mode's name, whatever its case and order.

    >>> str(parse_mode("pp7 32ke 2/3 256qam dvb-t2"))
    'DVB-T2 256-QAM 2/3 32K-ext PP7'
    """
    mode = Mode(**mode_parts(text))
    carrier_to_noise(mode)  # refuses a mode that the method does not tabulate
    return mode


def carrier_to_noise(mode: Mode) -> CarrierToNoise:
    """Look the mode up. The table is narrowed part by part, so that a miss can name what would fit."""
    if mode.is_t2:
        rows = table("cn_dvbt2")
        particular = {"pilot_pattern": mode.pilot_pattern, "fec_frame": mode.fec_frame or DEFAULT_FEC_FRAME}
    else:
        rows = table("cn_dvbt")
        particular = {"alpha": mode.alpha, "stream": mode.stream}
    parts = {"constellation": mode.constellation, **particular, "code_rate": mode.code_rate}
    for part, value in parts.items():
        matching = tuple(row for row in rows if row[part] == value)
        if not matching:
            choices = list(dict.fromkeys(row[part] for row in rows if row[part]))
            if not choices:
                raise InputError(Message("mode.not_tabulated_with", mode=mode, part=part_name(part)))
            raise InputError(Message("mode.not_tabulated", mode=mode, part=part_name(part), choices=choices))
        rows = matching
    return CarrierToNoise(float(rows[0]["gauss_db"]), float(rows[0]["rayleigh_db"]))
