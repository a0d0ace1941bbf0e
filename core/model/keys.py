"""The keys that sign data and reports: ECDSA on the curve P-256, with SHA-256.

A public key travels in a certificate that the key itself has signed, because PDF readers know no other form.
"""

import hashlib
from base64 import b64decode, b64encode
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Self

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.types import PublicKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding

_ALGORITHM = ec.ECDSA(hashes.SHA256())
_SHORT_NAME_DIGITS = 16
# A Pi does not know the date at its first start, so the certificate holds at any time (RFC 5280, 4.1.2.5).
_VALID_FROM = datetime(1970, 1, 1, tzinfo=UTC)
_VALID_UNTIL = datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)


@dataclass(frozen=True)
class PublicKey:
    """The half of a key that checks signatures."""

    certificate: x509.Certificate

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read what `text` gives. Anything else raises `ValueError`."""
        try:
            certificate = x509.load_der_x509_certificate(_from_base64(text))
            certificate.verify_directly_issued_by(certificate)
        except (InvalidSignature, UnsupportedAlgorithm, TypeError, x509.InvalidVersion) as error:
            raise ValueError(text) from error
        return cls(certificate)

    @cached_property
    def text(self) -> str:
        """The certificate in one line of Base64."""
        return b64encode(self.certificate.public_bytes(Encoding.DER)).decode()

    @property
    def pem(self) -> str:
        return self.certificate.public_bytes(Encoding.PEM).decode()

    @cached_property
    def fingerprint(self) -> str:
        return _fingerprint(self.certificate.public_key())

    def verifies(self, content: bytes, signature: str) -> bool:
        key = self.certificate.public_key()
        if not isinstance(key, ec.EllipticCurvePublicKey):
            return False
        try:
            key.verify(_from_base64(signature), content, _ALGORITHM)
        except InvalidSignature, ValueError:
            return False
        return True


@dataclass(frozen=True)
class SigningKey:
    """A device's own key, with its public half."""

    private: ec.EllipticCurvePrivateKey
    public: PublicKey

    @classmethod
    def generate(cls) -> Self:
        private = ec.generate_private_key(ec.SECP256R1())
        return cls(private, PublicKey(_certificate_for(private)))

    @classmethod
    def from_pem(cls, pem: bytes) -> Self:
        """Read what `pem` gives. Anything else raises `ValueError`."""
        try:
            private = serialization.load_pem_private_key(pem, password=None)
            public = PublicKey.from_text(PublicKey(x509.load_pem_x509_certificate(pem)).text)
        except (UnsupportedAlgorithm, TypeError, x509.InvalidVersion) as error:
            raise ValueError(error) from error
        if not isinstance(private, ec.EllipticCurvePrivateKey):
            raise ValueError(type(private))
        if _fingerprint(private.public_key()) != public.fingerprint:
            raise ValueError(public.fingerprint)
        return cls(private, public)

    @property
    def pem(self) -> bytes:
        """The private key, and then the certificate."""
        form = serialization.PrivateFormat.PKCS8
        private = self.private.private_bytes(Encoding.PEM, form, serialization.NoEncryption())
        return private + self.public.pem.encode()

    def sign(self, content: bytes) -> str:
        """The signature, in Base64."""
        return b64encode(self.private.sign(content, _ALGORITHM)).decode()


def short_name(fingerprint: str) -> str:
    """The start of a fingerprint. It tells keys apart, but trust goes by the whole."""
    return fingerprint[:_SHORT_NAME_DIGITS]


def fingerprints_in(pem: bytes) -> list[str]:
    """The fingerprints of the certificates in a PEM file, or that of a bare public key."""
    try:
        if b"CERTIFICATE" not in pem:
            return [_fingerprint(serialization.load_pem_public_key(pem))]
        return [_fingerprint(each.public_key()) for each in x509.load_pem_x509_certificates(pem)]
    except (UnsupportedAlgorithm, x509.InvalidVersion) as error:
        raise ValueError(error) from error


def _fingerprint(key: PublicKeyTypes) -> str:
    """The SHA-256 of a public key in DER, as `openssl pkey -pubin -outform DER | sha256sum` gives it."""
    encoded = key.public_bytes(Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo)
    return hashlib.sha256(encoded).hexdigest()


def _certificate_for(private: ec.EllipticCurvePrivateKey) -> x509.Certificate:
    public = private.public_key()
    common_name = f"dvbfield {short_name(_fingerprint(public))}"
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    builder = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=public,
        serial_number=x509.random_serial_number(),
        not_valid_before=_VALID_FROM,
        not_valid_after=_VALID_UNTIL,
    )
    return builder.add_extension(usage, critical=True).sign(private, hashes.SHA256())


def _from_base64(text: str) -> bytes:
    """Only one spelling is taken, so that no changed character goes unnoticed."""
    decoded = b64decode(text, validate=True)
    if b64encode(decoded).decode() != text:
        raise ValueError(text)
    return decoded
