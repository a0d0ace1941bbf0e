"""The serial ports on which a GNSS receiver or a compass may be."""

from pathlib import Path

_PATTERNS = ("serial/by-id/*", "ttyACM*", "ttyUSB*", "serial0")


def serial_ports(devices: Path = Path("/dev")) -> list[Path]:
    """Each port once, by the name that outlasts a replugging if it has one."""
    ports: dict[Path, Path] = {}
    for pattern in _PATTERNS:
        for port in sorted(devices.glob(pattern)):
            ports.setdefault(port.resolve(), port)
    return list(ports.values())
