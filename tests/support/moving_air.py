"""Stations in moving air, drawn at random, and what identification got wrong about them."""

import numpy as np

from tests.support.air import L1_POST, Sender, is_never_wrong, mer_db_at, misread, truth_of

REFERENCE_MER_DB = 37.0  # the reference signals have 8 bits


def in_moving_air(stem, random, level_db=0.0, offset_hz=None, fading_share=0.5):
    """One to three echoes of 0.1 to 10 µs and −20 to −2 dB. The first has Doppler, as have most others."""
    echoes = []
    for number in range(random.integers(1, 4)):
        has_doppler = number == 0 or random.random() < 2 / 3
        doppler_hz = has_doppler * random.choice([-1, 1]) * _rate_hz(random)
        delay_us = 0.1 + 9.9 * random.random() ** 1.5
        echoes.append((delay_us, -2 - 18 * random.random() ** 1.5, random.uniform(0, 360), doppler_hz))
    fade = (random.uniform(0.5, 2), _rate_hz(random)) if random.random() < fading_share else (0, 0)
    offset_hz = random.uniform(-31e3, 31e3) if offset_hz is None else offset_hz
    return Sender(
        stem, level_db, offset_hz, tuple(echoes), random.uniform(0, 0.5), fade, random.uniform(0, 60)
    )


def _rate_hz(random):
    return 0.3 * (10 / 0.3) ** np.sqrt(random.random())


def faults(signals, sender, cn_db, resolution_us):
    """The names of what is wrong for one station alone. An offset, MER or echoes may be withheld."""
    if not signals:
        return {"not found"}
    signal, truth = signals[0], truth_of(sender.stem)
    unread = misread(signal, truth).keys() - (L1_POST if truth["standard"] == "DVB-T2" else set())
    checks = {
        "second station": len(signals) > 1,
        "wrong identity": not is_never_wrong([signal], truth),
        "unread": unread,
        "offset": signal.freq_offset_hz is not None and abs(signal.freq_offset_hz - sender.offset_hz) > 1,
        "MER": signal.mer_db is not None and signal.mer_db < least_mer_db(sender, cn_db, resolution_us) - 1.5,
    }
    named = {name for name, is_wrong in checks.items() if is_wrong}
    return named | echo_faults(signal.echoes, sender, resolution_us)


def echo_faults(echoes, sender, resolution_us):
    """Paths closer together than `resolution_us` may show as one, so their levels are not judged."""
    if echoes is None:
        return set()
    names, delays_us = set(), np.array([path[0] for path in sender.paths])
    is_clear = [(np.abs(delays_us - delay_us) < resolution_us).sum() == 1 for delay_us in delays_us]
    for echo in echoes:
        nearest = np.abs(delays_us - echo.delay_us).argmin()
        error_us = abs(delays_us[nearest] - echo.delay_us)
        if not is_clear[0] or not is_clear[nearest]:
            if error_us > resolution_us:
                names.add("ghost")
        elif error_us > 0.3 or nearest == 0:
            names.add("ghost")
        elif abs(echo.level_db - sender.paths[nearest][1]) > 1:
            names.add("echo level")
    for delay_us, clear in zip(delays_us[1:], is_clear[1:], strict=True):
        if clear and is_clear[0] and all(abs(echo.delay_us - delay_us) > 0.3 for echo in echoes):
            names.add("echo missed")
    return names


def least_mer_db(sender, cn_db, resolution_us):
    """The lowest MER that this air would give if it stopped, over moments and parts of the channel.

    An equaliser raises the noise by the mean of 1/|H|², here taken over the receiver's view.
    """
    freqs_hz, seconds = np.arange(-3.8e6, 3.8e6, 5e3), np.arange(0, 2.5, 0.02)[:, None] + sender.moment_s
    channel = sum(
        10 ** (db / 20) * np.exp(2j * np.pi * (deg / 360 + hz * seconds - freqs_hz * us / 1e6))
        for us, db, deg, hz in sender.paths
    )
    powers = np.abs(channel) ** 2 / sum(10 ** (path[1] / 10) for path in sender.paths)
    parts = 4 if resolution_us > 0.5 else 1
    raised = np.median((1 / powers).reshape(len(seconds), parts, -1).mean(axis=2).max(axis=1))
    noise = 10 ** ((sender.fade[0] - mer_db_at(cn_db, truth_of(sender.stem))) / 10) * raised
    return -10 * np.log10(noise + 10 ** (-REFERENCE_MER_DB / 10))
