"""Whether the device can sign what it stores."""

from core.model.keys import short_name
from core.model.message import Message
from edge.config.device_key import DeviceKey
from edge.tools.doctor.diagnosis import Diagnosis


def check_key(key: DeviceKey) -> Diagnosis:
    if key.signing:
        name = short_name(key.signing.public.fingerprint)
        return Diagnosis("key", "ok", Message("key.signs", key=name, path=key.path))
    assert key.fault
    return Diagnosis("key", "warning", key.fault, Message("key.unsigned_remedy"))
