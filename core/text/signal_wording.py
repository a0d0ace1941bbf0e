"""An identified signal in words."""

from core.model.signal import IDENTIFIERS, Echo, Plp, Signal
from core.text.result_wording import decibels

_CLEAR_OF_LIMIT_DB = 6.0  # the receiver then costs under 1.3 dB


def details(signal: Signal) -> dict[str, str]:
    """Only what was established."""
    numbers = {name: getattr(signal, name) for name in IDENTIFIERS}
    rows = {
        "Transmitter": " or ".join(signal.transmitters)
        or ("none that is declared" if signal.unknown else None),
        **{
            label: None if number is None else f"{number} (0x{number:04X})"
            for label, number in zip(("Cell id", "Network id", "System id"), numbers.values(), strict=True)
        },
        "Own field": None if signal.e_dbuvm is None else decibels(signal.e_dbuvm, "dBµV/m"),
        "Level": f"{decibels(signal.relative_db, 'dB')} against the strongest"
        if signal.relative_db
        else None,
        "Offset": _signed(signal.freq_offset_hz, ".0f", " Hz, with the receiver's own error"),
        "MER": _mer(signal),
        "Bit rate": signal.bit_rate_mbps and f"{signal.bit_rate_mbps:.2f} Mbit/s",
        "HP stream": signal.alpha and f"code rate {signal.code_rate}",
        "Frame": signal.data_symbols
        and f"{signal.data_symbols} data symbols, L1 in {signal.l1_constellation}",
        **{f"PLP {plp.id}": _plp(plp) for plp in signal.plps or ()},
        "MISO": signal.miso and "yes, so its signalling and echoes are not read",
        "Echoes": None if signal.echoes is None else "; ".join(map(_echo, signal.echoes)) or "none",
    }
    return {name: str(value) for name, value in rows.items() if value}


def _mer(signal: Signal) -> str | None:
    if signal.mer_db is None:
        return None
    if signal.mer_limit_db is None:
        return f"{decibels(signal.mer_db, 'dB')}, or more: the receiver's own limit is not known"
    more = ", or more" if signal.mer_db > signal.mer_limit_db - _CLEAR_OF_LIMIT_DB else ""
    return (
        f"{decibels(signal.mer_db, 'dB')}{more}; the receiver's limit is {signal.mer_limit_db:.0f} dB or less"
    )


def _plp(plp: Plp) -> str:
    rotation = "rotated" if plp.rotation else "not rotated"
    return (
        f"{plp.constellation} {plp.code_rate}, {rotation}, {plp.fec_blocks} blocks of {plp.fec_frame:,} bits"
    )


def _echo(echo: Echo) -> str:
    beyond = ", beyond the guard" if echo.beyond_guard else ""
    return f"{decibels(echo.level_db, 'dB')} at {_signed(echo.delay_us, '.1f', ' µs')}{beyond}"


def _signed(value: float | None, spec: str, unit: str) -> str | None:
    return None if value is None else f"{value:+z{spec}}".replace("-", "−") + unit
