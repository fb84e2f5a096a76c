import re
import socket
import ssl
from contextlib import suppress
from ipaddress import IPv4Address
from types import SimpleNamespace

import pytest
from cryptography import x509

from harness.servers import Api, Server
from pymedserver import lan
from pymedserver.lan.certificates import Authority

ADDRESS = IPv4Address("127.0.0.1")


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


def shake_hands(authority, name, folder):
    """In memory: a client that trusts the authority meets a server that it vouched for."""
    (folder / "server").write_text(authority.issue(name))
    serving = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    serving.load_cert_chain(folder / "server")
    trusting = ssl.create_default_context(cadata=authority.public_pem.decode())
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = trusting.wrap_bio(down, up, server_hostname=str(name.value))
    for side in (client, serving.wrap_bio(up, down, server_side=True)):
        with suppress(ssl.SSLWantReadError):
            side.do_handshake()
    client.do_handshake()


@pytest.mark.parametrize(
    "name", [x509.DNSName("bank.example"), x509.IPAddress(IPv4Address("127.0.0.2"))], ids=str
)
def test_the_authority_can_vouch_for_no_other_name(tmp_path, name):
    authority = Authority.of(ADDRESS, tmp_path)
    shake_hands(authority, x509.IPAddress(ADDRESS), tmp_path)
    with pytest.raises(ssl.SSLCertVerificationError, match="permitted subtree"):
        shake_hands(authority, name, tmp_path)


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
