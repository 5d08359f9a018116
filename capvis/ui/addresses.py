"""The addresses at which browsers can reach this server. Finding them sends no packet."""

import ipaddress
import socket
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

import psutil

EVERY_INTERFACE = ("0.0.0.0", "::")
# The usual names of interfaces that lead to containers, virtual machines and private networks.
_VIRTUAL = ("docker", "br-", "bridge", "veth", "vir", "vm", "vbox", "tun", "utun", "tail", "wg")


class Binding(NamedTuple):
    """The host and port on which a server listens, and the path under which it serves the app."""

    host: str
    port: int
    base_path: str = ""
    scheme: str = "http"

    def local_url(self) -> str:
        """Return the app's address for a browser on this machine."""
        return self._url("localhost" if self.host in EVERY_INTERFACE else self.host)

    def network_urls(self) -> list[str]:
        """Return the app's addresses for other machines, the likeliest first. There may be none."""
        hosts = _interface_addresses() if self.host in EVERY_INTERFACE else [self.host]
        return [self._url(host) for host in hosts if not is_loopback(host)]

    def _url(self, host: str) -> str:
        name = f"[{host}]" if ":" in host else host
        path = self.base_path.strip("/")
        return f"{self.scheme}://{name}:{self.port}" + (f"/{path}/" if path else "")


def current_binding() -> Binding:
    """Return the binding of the running server."""
    from streamlit import get_option  # the command's --help should not wait for this import

    return Binding(
        host=get_option("server.address") or "0.0.0.0",
        port=get_option("server.port"),
        base_path=get_option("server.baseUrlPath") or "",
        scheme="https" if get_option("server.sslCertFile") else "http",
    )


def shareable_url(url: str) -> str | None:
    """Return an address of this app as other machines can open it, or None if they cannot.

    `url` is as a browser shows it. Unless that is on loopback, it already suits any reverse proxy.
    """
    here = urlsplit(url)
    if here.hostname and not is_loopback(here.hostname):
        return url
    if not (urls := current_binding().network_urls()):
        return None
    return urljoin(urls[0], here.path or "/")


def _interface_addresses() -> list[str]:
    up = {name for name, status in psutil.net_if_stats().items() if status.isup}
    found = [
        (name, entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        # Nobody can copy an IPv6 address from a slide.
        if name in up and entry.family == socket.AF_INET
    ]
    return [address for _, address in sorted(found, key=lambda each: _unlikeliness(*each))]


def _unlikeliness(name: str, address: str) -> tuple[bool, bool]:
    """Return a sort key that puts last the interfaces that students are least likely to reach."""
    # An interface gives itself a link-local address when no network has answered it.
    return ipaddress.ip_address(address).is_link_local, name.lower().startswith(_VIRTUAL)


def is_loopback(host: str) -> bool:
    """Return whether only this machine can reach a host name or address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
