"""HTTPS for a clinic with no internet, since a phone's camera needs a secure origin."""

import io
import ssl
import sys
import tempfile
from ipaddress import IPv4Address
from pathlib import Path

import ifaddr
import segno
from cryptography import x509

from pymedserver.lan.certificates import Authority


def choose_address(given: str | None, folder: Path) -> IPv4Address:
    """The one given, or the one used before, or this computer's only private address."""
    known = [path.stem for path in folder.glob("*.pem")]
    if given:
        try:
            address = IPv4Address(given)
        except ValueError:
            address = IPv4Address(0)
        if address.is_unspecified:
            sys.exit("With --lan, --host is this computer's IPv4 address on the clinic's network.")
        return address
    own = [IPv4Address(ip.ip) for card in ifaddr.get_adapters() for ip in card.ips if ip.is_IPv4]
    local = [a for a in own if a.is_private and not (a.is_loopback or a.is_link_local)]
    usable = [address for address in local if str(address) in known or not known]
    if len(usable) == 1:
        return usable[0]
    found = ", ".join(map(str, local)) or "none"
    # A phone's store belongs to the address that it was filled from.
    before = f"Phones were set up for {', '.join(known)}, and their unsent work can go only there. "
    sys.exit(f"{before if known else ''}Name the address with --host. This computer has: {found}.")


def tls(authority: Authority, address: IPv4Address) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "server.pem")
        path.write_text(authority.issue(x509.IPAddress(address)), encoding="ascii")
        context.load_cert_chain(path)
    return context


def instructions(authority: Authority, start_url: str) -> str:
    code = io.StringIO()
    segno.make(start_url, micro=False).terminal(out=code, compact=True)
    return (
        f"To set up a phone, join this network and scan the code, or open {start_url}\n"
        f"{code.getvalue()}The certificate's SHA-256 fingerprint: {authority.fingerprint}"
    )
