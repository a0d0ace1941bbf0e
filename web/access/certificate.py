"""The device's own certificate for HTTPS. It signs itself, with a key that signs nothing else."""

import os
import re
import socket
import ssl
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

import ifaddr
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from web.access.hosts import ip_address, is_loopback, machine_names
from web.access.private_files import write_private

_FILE_NAME = "https.pem"
_EARLIEST_NOW = datetime(2027, 1, 1, tzinfo=UTC)  # a clock that shows less has not been set
_BACKDATED = timedelta(days=30)
_VALID_FOR = timedelta(days=820)  # Apple's systems refuse more than 825 days
_RENEWED_BEFORE = timedelta(days=30)
_STALE_CLOCK = timedelta(days=365)
_MOST_NAMES = 32
_HOST_NAME = re.compile(r"[a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63})*")


@dataclass(frozen=True)
class TlsCertificate:
    """A certificate with its key."""

    key: ec.EllipticCurvePrivateKey
    public: x509.Certificate

    @property
    def fingerprint(self) -> str:
        """Its SHA-256, in pairs as browsers show it."""
        return self.public.fingerprint(hashes.SHA256()).hex(" ").upper()

    @cached_property
    def names(self) -> list[str]:
        """The host names and addresses that it is for."""
        alternatives = self.public.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return [str(name.value) for name in alternatives]

    @property
    def key_pem(self) -> bytes:
        return self.key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )

    @property
    def public_pem(self) -> bytes:
        return self.public.public_bytes(serialization.Encoding.PEM)

    @cached_property
    def tls_context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        with _as_file(self.public_pem) as public_path, _as_file(self.key_pem) as key_path:
            context.load_cert_chain(public_path, key_path)
        return context

    def is_due(self, now: datetime) -> bool:
        """Whether it is about to expire, or was made by a clock that ran far ahead."""
        if now < _EARLIEST_NOW:
            return False
        first = self.public.not_valid_before_utc - _STALE_CLOCK
        last = self.public.not_valid_after_utc - _RENEWED_BEFORE
        return not first <= now <= last


class DeviceCertificate:
    """Makes the certificate at first use, keeps it, and renews it when it no longer fits."""

    def __init__(
        self,
        folder: Path | None,
        more_names: Callable[[], Sequence[str]] = tuple,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self._path = folder / _FILE_NAME if folder else None
        self._more_names = more_names
        self._clock = clock
        self._current: TlsCertificate | None = None
        self._lock = threading.Lock()

    def current(self, reached_at: str = "127.0.0.1") -> TlsCertificate:
        """The certificate for a client that has reached the device at this address of its own."""
        needed = _usable([*machine_names(), "localhost", "127.0.0.1", "::1", *self._more_names()])
        if not is_loopback(reached_at):
            needed = _usable([*needed, reached_at])
        now = self._clock()
        with self._lock:
            if not _fits(self._current, needed, now):
                known = self._read() or self._current  # another command may have renewed the file
                self._current = known if _fits(known, needed, now) else self._renew(known, needed, now)
            assert self._current
            return self._current

    def _read(self) -> TlsCertificate | None:
        """None if the file is missing or damaged."""
        if self._path is None:
            return None
        with suppress(OSError, ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
            pem = self._path.read_bytes()
            key = serialization.load_pem_private_key(pem, password=None)
            public = x509.load_pem_x509_certificate(pem)
            public.verify_directly_issued_by(public)
            has_names = any(isinstance(one.value, x509.SubjectAlternativeName) for one in public.extensions)
            is_pair = key.public_key() == public.public_key()
            if isinstance(key, ec.EllipticCurvePrivateKey) and is_pair and has_names:
                return TlsCertificate(key, public)
        return None

    def _renew(self, old: TlsCertificate | None, needed: list[str], now: datetime) -> TlsCertificate:
        """Each renewal costs each phone a warning, so it takes in all addresses, past ones too.

        The key stays, for scripts that have pinned it.
        """
        key = old.key if old else ec.generate_private_key(ec.SECP256R1())
        names = _usable([*needed, *_own_addresses(), *(old.names if old else ())])
        names = names[: max(_MOST_NAMES, len(needed))]
        start = max(now, _EARLIEST_NOW) - _BACKDATED
        made = TlsCertificate(key, _self_signed(key, names, start))
        if self._path:
            write_private(self._path, made.key_pem + made.public_pem)
        return made


def _fits(certificate: TlsCertificate | None, names: list[str], now: datetime) -> bool:
    return certificate is not None and set(names) <= set(certificate.names) and not certificate.is_due(now)


def _self_signed(key: ec.EllipticCurvePrivateKey, names: list[str], start: datetime) -> x509.Certificate:
    title = f"dvbfield {socket.gethostname()}".encode("ascii", "ignore").decode()[:64]
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, title)])
    alternatives = [x509.IPAddress(ip) if (ip := ip_address(name)) else x509.DNSName(name) for name in names]
    public_key = key.public_key()
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(subject)
        .public_key(public_key)
        .serial_number(x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + _VALID_FOR)
        .add_extension(x509.SubjectAlternativeName(alternatives), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public_key), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public_key), critical=False)
        .sign(key, hashes.SHA256())
    )


def _own_addresses() -> list[str]:
    addresses = []
    for adapter in ifaddr.get_adapters():
        addresses += [one.ip if isinstance(one.ip, str) else one.ip[0] for one in adapter.ips]
    return addresses


def _usable(hosts: Iterable[str]) -> list[str]:
    """Each host once, spelt as a certificate spells it. One that it cannot hold is left out."""
    spelt = []
    for host in hosts:
        if address := ip_address(host.partition("%")[0]):
            spelt.append(str(address))
            continue
        with suppress(UnicodeError):
            name = host.encode("idna").decode().lower()
            if _HOST_NAME.fullmatch(name):
                spelt.append(name)
    return list(dict.fromkeys(spelt))


@contextmanager
def _as_file(content: bytes) -> Iterator[str]:
    """A path from which to read the content once. `ssl` reads only files, and the disk may be full."""
    reading_end, writing_end = os.pipe()
    with os.fdopen(reading_end, "rb"):
        with os.fdopen(writing_end, "wb") as pipe:
            pipe.write(content)
        yield f"/dev/fd/{reading_end}"
