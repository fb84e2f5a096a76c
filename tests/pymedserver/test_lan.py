import re
import socket
import ssl
from contextlib import suppress
from datetime import UTC, datetime
from ipaddress import IPv4Address, IPv4Network, IPv6Address
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import (
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
)

from harness.servers import Api, Server
from pymedserver import lan
from pymedserver.lan.certificates import PEM, SERVER_NAME, SIGNS_CERTIFICATES, Authority
from tests.pymedserver.backups import contents

ADDRESS = IPv4Address("127.0.0.1")
OWN = x509.IPAddress(ADDRESS)
OTHERS = [
    *map(x509.DNSName, ("bank.example", "invalid", "any.invalid")),
    *map(x509.IPAddress, (IPv4Address("127.0.0.2"), IPv6Address("::1"))),
]
ALWAYS = datetime(2000, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)


def test_a_phone_fetches_the_certificate_and_then_signs_in_over_https(demo_folder, tmp_path):
    with Server(demo_folder(), options=["--lan", "--host", str(ADDRESS)]) as server:
        shown = server.log.read_text()
        start, phone = re.search(r"or open (\S+)", shown)[1], Api(server.url)
        assert "█" in shown
        assert f'href="{server.url}/app/"' in phone.get(start).text
        assert phone.get(f"{start}/apis/users/me/").status_code == 404

        pem = phone.get(f"{start}/pymedserver.crt").content
        assert b"PRIVATE" not in pem
        assert Authority.of(ADDRESS, server.data_dir / "lan").fingerprint in shown
        (tmp_path / "trusted.crt").write_bytes(pem)
        phone.verify = str(tmp_path / "trusted.crt")
        with socket.create_connection((str(ADDRESS), server.port)):  # A phone that has stalled.
            phone.sign_in(server.studies[0]["accounts"]["health_worker"])
            assert phone.list("users/patients/")
        assert "Traceback" not in server.log.read_text()


def as_android_reads(root):
    """The root's name and key alone, without its limits or dates, as PEM."""
    signer = ec.generate_private_key(ec.SECP256R1())
    bare = draft(root.subject, root.public_key(), root.subject, is_authority=True)
    return bare.sign(signer, hashes.SHA256()).public_bytes(PEM).decode()


def draft(subject, public_key, issuer, *, is_authority):
    return x509.CertificateBuilder(issuer, subject, public_key, 1, *ALWAYS).add_extension(
        x509.BasicConstraints(is_authority, None), critical=True
    )


def pem_of(key, *certificates):
    secret = key.private_bytes(PEM, PrivateFormat.PKCS8, NoEncryption())
    return (secret + b"".join(each.public_bytes(PEM) for each in certificates)).decode()


def forgeries(stolen, name):
    """Chains for `name`, by each key in these bytes, directly and through one more authority."""
    certificates = x509.load_pem_x509_certificates(stolen)
    own = ec.generate_private_key(ec.SECP256R1())
    for text in set(re.findall(rb"-----BEGIN [A-Z ]*PRIVATE KEY.*?PRIVATE KEY-----", stolen, re.S)):
        key = load_pem_private_key(text, None)
        issuer = next(c.subject for c in certificates if c.public_key() == key.public_key())
        middle = draft(named("Middle"), key.public_key(), issuer, is_authority=True)
        for by, chain in ((issuer, []), (named("Middle"), [middle.sign(key, hashes.SHA256())])):
            leaf = draft(named(SERVER_NAME), own.public_key(), by, is_authority=False)
            leaf = leaf.add_extension(x509.SubjectAlternativeName([name]), critical=False)
            yield pem_of(own, leaf.sign(key, hashes.SHA256()), *chain, *certificates)


def named(text):
    return x509.Name.from_rfc4514_string(f"CN={text}")


def is_trusted(chain, root, name, folder):
    """In memory: a client that trusts the root as Android does meets a server with this chain."""
    (folder / "server").write_text(chain)
    serving = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    serving.load_cert_chain(folder / "server")
    trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    trusting.load_verify_locations(cadata=as_android_reads(root))
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = trusting.wrap_bio(down, up, server_hostname=str(name.value))
    for side in (client, serving.wrap_bio(up, down, server_side=True)):
        with suppress(ssl.SSLWantReadError):
            side.do_handshake()
    try:
        client.do_handshake()
    except ssl.SSLCertVerificationError:
        return False
    return True


def names_that_can_be_forged(stolen, root, folder):
    return [
        name
        for name in (OWN, *OTHERS)
        if any(is_trusted(chain, root, name, folder) for chain in forgeries(stolen, name))
    ]


def first_release_authority(address, folder):
    """As release 0.1.0 wrote it: one root, with its limits and its key."""
    key, name = ec.generate_private_key(ec.SECP256R1()), named(f"PyMedServer at {address}")
    only = [x509.IPAddress(IPv4Network(address)), x509.DNSName("invalid")]
    root = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, *ALWAYS)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(x509.NameConstraints(only, None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(SIGNS_CERTIFICATES, critical=True)
        .sign(key, hashes.SHA256())
    )
    folder.mkdir(exist_ok=True)
    (folder / f"{address}.pem").write_text(pem_of(key, root))
    return root


def test_a_new_authority_vouches_for_its_address_alone_by_any_clock(tmp_path):
    authority = Authority.of(ADDRESS, tmp_path)
    stolen = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert names_that_can_be_forged(stolen, authority.root, tmp_path) == [OWN]
    chain = x509.load_pem_x509_certificates(authority.issue(OWN).encode())
    for each in (*chain, authority.root):
        assert each.not_valid_before_utc.year == 1970 and each.not_valid_after_utc.year >= 2100


def test_an_installation_of_the_first_release_works_on_and_moves(demo_folder, tmp_path):
    options = ["--lan", "--host", str(ADDRESS)]
    server = Server(demo_folder(), options=options, env={"PYTHONIOENCODING": "cp1252"})
    old = first_release_authority(ADDRESS, server.data_dir / "lan")
    earlier = first_release_authority(IPv4Address("127.0.0.9"), server.data_dir / "lan")

    def backed_up(name):
        server.run("backup", str(tmp_path / name))
        return b"".join(contents(tmp_path / name).values())

    def trust(pem):
        (tmp_path / "trusted.crt").write_bytes(pem)
        phone.close()
        phone.verify = str(tmp_path / "trusted.crt")

    with server:
        assert "--new-certificate" in server.log.read_text()
        phone = Api(server.url)
        trust(old.public_bytes(PEM))
        phone.sign_in(server.studies[0]["accounts"]["health_worker"])
    assert names_that_can_be_forged(backed_up("old"), old, tmp_path) == [OWN, *OTHERS]

    server.options.append("--new-certificate")
    with server:
        shown = server.log.read_text()
        assert "REMOVE THE OLD ONE" in shown and "WARNING" not in shown
        start = re.search(r"and open (\S+)", shown)[1]
        assert "“PyMedServer at 127.0.0.1”, remove it" in phone.get(start).text
        assert "हटा दें" in phone.get(start, headers={"Accept-Language": "hi-IN,en"}).text
        trust(pem := phone.get(f"{start}/pymedserver.crt").content)
        assert phone.url == server.url and phone.list("users/patients/")

    server.run("restore", str(tmp_path / "old"), "--overwrite")
    new = x509.load_pem_x509_certificate(pem)
    assert lan.open_authority(ADDRESS, server.data_dir / "lan", renew=True).root == new
    files = (path for path in server.data_dir.rglob("*") if path.is_file())
    stolen = b"".join([backed_up("new"), *(path.read_bytes() for path in files)])
    assert names_that_can_be_forged(stolen, new, tmp_path) == [OWN]
    for root in (old, earlier):
        assert names_that_can_be_forged(stolen, root, tmp_path) == []


def test_a_damaged_authority_is_named_and_left_alone(tmp_path):
    (path := tmp_path / f"{ADDRESS}.pem").write_text("damaged")
    with pytest.raises(SystemExit, match=r"127\.0\.0\.1\.pem is damaged"):
        lan.open_authority(ADDRESS, tmp_path, renew=True)
    assert path.read_text() == "damaged"


def test_the_address_never_changes_unasked(tmp_path, monkeypatch):
    def with_addresses(*addresses):
        ips = [SimpleNamespace(ip=ip, is_IPv4=True) for ip in ("127.0.0.1", *addresses)]
        monkeypatch.setattr(lan.ifaddr, "get_adapters", lambda: [SimpleNamespace(ips=ips)])
        return lan.choose_address(None, tmp_path)

    first = with_addresses("192.168.1.5")
    assert Authority.of(first, tmp_path).fingerprint == Authority.of(first, tmp_path).fingerprint
    assert with_addresses("10.0.0.9", "192.168.1.5") == first
    with pytest.raises(SystemExit, match=r"set up for 192\.168\.1\.5"):
        with_addresses("192.168.1.6")
