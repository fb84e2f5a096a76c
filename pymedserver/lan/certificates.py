"""A certificate authority that can vouch for one address and nothing else.

Android ignores the limits written in a root that the user installs. So the root signs one
intermediate, which carries the limits, and the root's key is never written anywhere.
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from pymedserver import data_folder

#: Fixed, so that no clock matters, the phone's or this computer's, and nothing needs renewing.
#: Apple's limit of 825 days is only for certificates that start after 1 July 2019.
VALID_FROM, VALID_UNTIL = datetime(1970, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)
SERVER_AUTH = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])
SIGNS_CERTIFICATES = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
SERVER_NAME = "PyMedServer on this network"
#: Reserved by RFC 6761: no real host has this name, or one below it.
NO_HOST = "invalid"
PEM = serialization.Encoding.PEM

Key = ec.EllipticCurvePrivateKey


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _new_key() -> Key:
    return ec.generate_private_key(ec.SECP256R1())


def _certificate(
    subject: x509.Name, key: Key, issuer: x509.Name, issuer_key: Key, *critical: x509.ExtensionType
) -> x509.CertificateBuilder:
    signer = x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key())
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(VALID_FROM)
        .not_valid_after(VALID_UNTIL)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(signer, critical=False)
        .add_extension(SERVER_AUTH, critical=False)
    )
    for extension in critical:
        builder = builder.add_extension(extension, critical=True)
    return builder


def _only(address: IPv4Address) -> x509.NameConstraints:
    """A form of name that is not listed would be unlimited, so each other gets a void one."""
    permitted = [
        x509.IPAddress(IPv4Network(address)),
        x509.DirectoryName(_name(SERVER_NAME)),
        x509.DNSName(NO_HOST),
        x509.RFC822Name(NO_HOST),
        x509.UniformResourceIdentifier(NO_HOST),
    ]
    # The empty name stands for every host, the void one too.
    return x509.NameConstraints(permitted, [x509.DNSName("")])


def _pem(key: Key, *certificates: x509.Certificate) -> str:
    secret = key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return b"".join([secret, *(each.public_bytes(PEM) for each in certificates)]).decode()


def _new_authority(address: IPv4Address, *retired: x509.Certificate) -> str:
    """The text of its file: the intermediate's key, the intermediate, the root, any it replaced."""
    root_key, root_name = _new_key(), _name(f"PyMedServer clinic {address}")
    root = _certificate(
        root_name,
        root_key,
        root_name,
        root_key,
        x509.BasicConstraints(ca=True, path_length=1),
        SIGNS_CERTIFICATES,
    )
    key = _new_key()
    intermediate = _certificate(
        _name(f"PyMedServer for {address} only"),
        key,
        root_name,
        root_key,
        x509.BasicConstraints(ca=True, path_length=0),
        SIGNS_CERTIFICATES,
        _only(address),
    )
    signed = (each.sign(root_key, hashes.SHA256()) for each in (intermediate, root))
    return _pem(key, *signed, *retired)


def common_name(certificate: x509.Certificate) -> str:
    """As a phone's settings list it."""
    return str(certificate.subject.get_attributes_for_oid(NameOID.COMMON_NAME)[0].value)


@dataclass(frozen=True)
class Authority:
    key: Key
    #: Of that key.
    certificate: x509.Certificate
    #: What phones install.
    root: x509.Certificate
    #: The root of release 0.1.0 that this one replaced, which phones must remove.
    retired: x509.Certificate | None

    @classmethod
    def of(cls, address: IPv4Address, folder: Path) -> "Authority":
        """This address's authority, made on first use."""
        path = folder / f"{address}.pem"
        if not path.exists():
            data_folder.write_once(path, _new_authority(address))
        return cls.read(path.read_bytes())

    @classmethod
    def read(cls, pem: bytes) -> "Authority":
        """Raises ValueError if it is damaged."""
        key = serialization.load_pem_private_key(pem, None)
        if not isinstance(key, Key):
            raise ValueError("The key is of another kind.")
        own, *others = x509.load_pem_x509_certificates(pem)
        return cls(key, own, others[0] if others else own, others[1] if others[1:] else None)

    @property
    def holds_root_key(self) -> bool:
        """As release 0.1.0 did. Whoever has that key can pose as any site to an Android phone."""
        return self.certificate == self.root

    @property
    def public_pem(self) -> bytes:
        return self.root.public_bytes(PEM)

    @property
    def fingerprint(self) -> str:
        return self.root.fingerprint(hashes.SHA256()).hex(":").upper()

    def issue(self, name: x509.GeneralName) -> str:
        """A new key, its server certificate and the rest of the chain to serve, as PEM."""
        key = _new_key()
        certificate = (
            _certificate(
                _name(SERVER_NAME),
                key,
                self.certificate.subject,
                self.key,
                x509.BasicConstraints(ca=False, path_length=None),
            )
            .add_extension(x509.SubjectAlternativeName([name]), critical=False)
            .sign(self.key, hashes.SHA256())
        )
        return _pem(key, certificate, *([] if self.holds_root_key else [self.certificate]))


def root_keys_in(folder: Path) -> dict[Path, Authority]:
    """The authorities of release 0.1.0, those for this computer's earlier addresses too."""
    found = {}
    for path in sorted(folder.glob("*.pem")):
        try:
            authority = Authority.read(path.read_bytes())
        except ValueError:
            continue
        if authority.holds_root_key:
            found[path] = authority
    return found


def replace_root_keys(folder: Path) -> None:
    """Put a new authority in place of each of those. Any other stays as it is."""
    for path, old in root_keys_in(folder).items():
        data_folder.overwrite(path, _new_authority(IPv4Address(path.stem), old.root))


def has_replaced(path: Path, pem: str) -> bool:
    """Whether the authority in a file was made to replace this one, as from an old backup."""
    try:
        return Authority.read(path.read_bytes()).retired == Authority.read(pem.encode()).root
    except (FileNotFoundError, ValueError):
        return False
