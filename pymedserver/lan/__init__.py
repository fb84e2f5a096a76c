"""HTTPS for a clinic with no internet, since a phone's camera needs a secure origin."""

import io
import ssl
import sys
import tempfile
from datetime import datetime
from ipaddress import IPv4Address
from pathlib import Path

import ifaddr
import segno
from cryptography import x509

from pymedserver.lan.certificates import Authority, common_name, replace_root_keys, root_keys_in

HOW_TO_MOVE = """
WARNING: whoever copies {files}, or a backup, can pose as any
website to the Android phones that were set up here. To end that, have the phones at hand, and
start this server once with --lan --new-certificate. Each phone then installs the new certificate
and removes the old one. No unsent work is lost.
"""
AFTER_MOVING = """
A phone that has the old certificate, "{old}", must open the page above,
install the new one and REMOVE THE OLD ONE: backups from before the change still hold its key.
Do not clear the browser's data, which holds the unsent work. Make a new backup if you have not.
"""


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


def open_authority(address: IPv4Address, folder: Path, *, renew: bool) -> Authority:
    if renew:
        replace_root_keys(folder)
    try:
        return Authority.of(address, folder)
    except ValueError:
        sys.exit(
            f"{folder / f'{address}.pem'} is damaged. Put back the one in a backup's folder/lan/, "
            "or delete it and install the new certificate on every phone."
        )


def _qr_code(url: str) -> str:
    """Nothing where the output has no block characters, as under most Windows code pages."""
    code = io.StringIO()
    segno.make(url, micro=False).terminal(out=code, compact=True)
    try:
        code.getvalue().encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return ""
    return code.getvalue()


def instructions(authority: Authority, start_url: str, folder: Path) -> str:
    code = _qr_code(start_url)
    how = "scan the code, or open" if code else "open"
    lines = [
        f"To set up a phone, join this network and {how} {start_url}",
        f"{code}The certificate's SHA-256 fingerprint: {authority.fingerprint}",
        f"Phones go by this computer's clock, which says {datetime.now().astimezone():%c (%z)}.",
    ]
    if unsafe := root_keys_in(folder):
        lines.append(HOW_TO_MOVE.format(files=", ".join(map(str, unsafe))))
    elif authority.retired:
        lines.append(AFTER_MOVING.format(old=common_name(authority.retired)))
    return "\n".join(lines)
