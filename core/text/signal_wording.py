"""An identified signal in words."""

from core.model.message import Message
from core.model.signal import IDENTIFIERS, Echo, Plp, Signal
from core.text.result_wording import decibels

_CLEAR_OF_LIMIT_DB = 6.0  # the receiver then costs under 1.3 dB


def details(signal: Signal) -> dict[str, str]:
    """A table of what was established about a signal: each label, with its value."""
    rows: dict[str, str] = {}
    if signal.transmitters:
        rows[Message("signal.transmitter_label")] = Message("signal.candidates", names=signal.transmitters)
    elif signal.unknown:
        rows[Message("signal.transmitter_label")] = Message("signal.undeclared_transmitter")
    for name in IDENTIFIERS:
        number = getattr(signal, name)
        if number is not None:
            rows[Message(f"signal.{name}_label")] = f"{number} (0x{number:04X})"

    if signal.e_dbuvm is not None:
        rows[Message("signal.own_field_label")] = decibels(signal.e_dbuvm, "dBµV/m")
    if signal.relative_db:
        rows[Message("signal.level_label")] = Message("signal.relative_level", relative_db=signal.relative_db)
    if signal.freq_offset_hz is not None:
        rows[Message("signal.offset_label")] = Message("signal.offset", offset_hz=signal.freq_offset_hz)
    if signal.mer_db is not None:
        rows["MER"] = _mer_words(signal.mer_db, signal.mer_limit_db)

    if signal.bit_rate_mbps:
        rows[Message("signal.bit_rate_label")] = Message("signal.bit_rate", rate_mbps=signal.bit_rate_mbps)
    if signal.alpha:
        rows[Message("signal.hp_stream_label")] = Message("signal.hp_stream", code_rate=signal.code_rate)
    if signal.data_symbols:
        frame = Message("signal.frame", symbols=signal.data_symbols, constellation=signal.l1_constellation)
        rows[Message("signal.frame_label")] = frame
    for plp in signal.plps or ():
        rows[f"PLP {plp.id}"] = _plp_words(plp)
    if signal.miso:
        rows["MISO"] = Message("signal.miso")
    if signal.echoes is not None:
        echoes = Message("common.clauses", parts=[_echo_words(echo) for echo in signal.echoes])
        rows[Message("signal.echoes_label")] = echoes if signal.echoes else Message("signal.no_echoes")
    return rows


def _mer_words(mer_db: float, limit_db: float | None) -> Message:
    if limit_db is None:
        return Message("signal.mer_limit_unknown", mer_db=mer_db)
    if mer_db > limit_db - _CLEAR_OF_LIMIT_DB:
        return Message("signal.mer_near_limit", mer_db=mer_db, limit_db=limit_db)
    return Message("signal.mer_clear_of_limit", mer_db=mer_db, limit_db=limit_db)


def _plp_words(plp: Plp) -> Message:
    modulation = f"{plp.constellation} {plp.code_rate}"
    if plp.rotation:
        return Message("signal.plp_rotated", modulation=modulation, blocks=plp.fec_blocks, bits=plp.fec_frame)
    return Message("signal.plp_not_rotated", modulation=modulation, blocks=plp.fec_blocks, bits=plp.fec_frame)


def _echo_words(echo: Echo) -> Message:
    if echo.beyond_guard:
        return Message("signal.echo_beyond_guard", level_db=echo.level_db, delay_us=echo.delay_us)
    return Message("signal.echo", level_db=echo.level_db, delay_us=echo.delay_us)
