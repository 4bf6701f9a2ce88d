"""This PC's own certificate, signed by an authority of its own.

People trust the authority once. The certificate can then be renewed, or follow a new address, unnoticed.
"""

import ipaddress
import socket
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple, Self

import ifaddr
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from filelock import FileLock

from config.errors import InputError
from daq.core.home import home
from daq.web.guard import own_names
from daq.web.station_folder import write_whole
from messages import Message

CERTIFICATE_PATH = "/soilrig.crt"
_AUTHORITY_LIFE = timedelta(days=7300)
_LIFE = timedelta(days=820)
"""Apple's devices refuse a server's certificate that lasts over 825 days."""
_LEAST_LEFT = timedelta(days=365)
_PEM = serialization.Encoding.PEM


class _Pair(NamedTuple):
    certificate: x509.Certificate
    key: ec.EllipticCurvePrivateKey

    @classmethod
    def load(cls, path: Path) -> Self | None:
        """None for one that is missing, damaged, not valid yet or near its end."""
        with suppress(FileNotFoundError, ValueError):
            text, now = path.read_bytes(), datetime.now(UTC)
            found, key = x509.load_pem_x509_certificate(text), serialization.load_pem_private_key(text, None)
            valid = found.not_valid_before_utc < now < found.not_valid_after_utc - _LEAST_LEFT
            if valid and isinstance(key, ec.EllipticCurvePrivateKey):
                return cls(found, key)
        return None

    def save(self, path: Path) -> None:
        key = self.key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        write_whole(path, (self.certificate.public_bytes(_PEM) + key).decode(), private=True)

    def names(self) -> set[x509.GeneralName]:
        """Those that a certificate is for, or that an authority may vouch for."""
        extensions = self.certificate.extensions
        with suppress(x509.ExtensionNotFound):
            return set(extensions.get_extension_for_class(x509.SubjectAlternativeName).value)
        return set(extensions.get_extension_for_class(x509.NameConstraints).value.permitted_subtrees or ())

    def has_signed(self, other: Self) -> bool:
        try:
            other.certificate.verify_directly_issued_by(self.certificate)
        except (ValueError, InvalidSignature):
            return False
        return True


def _name(text: str) -> x509.GeneralName:
    with suppress(ValueError):
        return x509.IPAddress(ipaddress.ip_address(text))
    try:
        return x509.DNSName(text.lower().encode("idna").decode())
    except ValueError:
        raise InputError("--allow-host {}: not a host's name", text) from None


def _addresses() -> list[str]:
    found = (each.ip for adapter in ifaddr.get_adapters() for each in adapter.ips)
    return [address if isinstance(address, str) else address[0] for address in found]


def _issue(names: set[x509.GeneralName], authority: _Pair | None) -> _Pair:
    """With no authority it makes one, whose stolen key could pass for no site but those named."""
    key, now, is_authority = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC), authority is None
    title = f"soilrig {'authority' if is_authority else 'server'} on {socket.gethostname()}"
    subject = x509.Name(
        [x509.NameAttribute(NameOID.COMMON_NAME, title.encode()[:64].decode(errors="ignore"))]
    )
    signer, listed = authority.key if authority else key, sorted(names, key=repr)
    usage = x509.KeyUsage(True, False, False, False, False, is_authority, False, False, False)
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(authority.certificate.subject if authority else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=2))  # Other PCs' clocks may be behind.
        .not_valid_after(now + (_AUTHORITY_LIFE if is_authority else _LIFE))
        .add_extension(x509.BasicConstraints(is_authority, 0 if is_authority else None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False
        )
        .add_extension(
            x509.NameConstraints(listed, None) if is_authority else x509.SubjectAlternativeName(listed),
            critical=is_authority,
        )
    )
    return _Pair(builder.sign(signer, hashes.SHA256()), key)


def own_certificate(names: Iterable[str]) -> tuple[Path, Path]:
    """The authority's certificate, and the server's with its key. What is stored stays as long as it will do."""
    wanted = {_name(name) for name in (*names, *own_names(), "localhost", *_addresses()) if name}
    wanted -= {_name("0.0.0.0"), _name("::")}
    named: set[x509.GeneralName] = {name for name in wanted if isinstance(name, x509.DNSName)}
    folder = home("tls")
    public, secret, served = folder / "soilrig.crt", folder / "authority.pem", folder / "server.pem"
    with FileLock(folder / "lock"):
        authority, server = _Pair.load(secret), _Pair.load(served)
        if not (authority and named <= authority.names()):
            # Another station of this PC may need the earlier names.
            authority = _issue(named | (authority.names() if authority else set()), None)
            authority.save(secret)
        if not (server and authority.has_signed(server) and wanted <= server.names()):
            _issue(wanted | authority.names(), authority).save(served)
        write_whole(public, authority.certificate.public_bytes(_PEM).decode())
    return public, served


def how_to_trust(authority: Path, port: int) -> str:
    address = f"https://{socket.gethostname()}:{port}"
    certificate = x509.load_pem_x509_certificate(authority.read_bytes())
    sha1, sha256 = (
        certificate.fingerprint(way).hex(" ", 4).upper() for way in (hashes.SHA1(), hashes.SHA256())
    )
    return Message(
        "Other PCs reach this one at {address}/, or by its IP address. Browsers warn until they trust its certificate.\n"
        "Once on each PC or phone, copy {file}, or fetch {address}{path}, and install it as a trusted root.\n"
        "  On Windows: certutil -user -addstore Root soilrig.crt\n"
        "  Its thumbprint must be {sha1} (SHA-1),\n"
        "  or {sha256} (SHA-256)."
    ).format(address=address, file=authority, path=CERTIFICATE_PATH, sha1=sha1, sha256=sha256)
