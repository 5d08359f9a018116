import socket
from types import SimpleNamespace

import psutil
import pytest

from capvis.server import launch
from capvis.server.startup import welcome
from capvis.ui.addresses import Binding

LAPTOP = {
    "lo": "127.0.0.1",
    "docker0": "172.17.0.1",
    "eth0": "10.0.0.7",
    "usb0": "169.254.3.4",
    "wlan0": "192.168.1.20",
}


@pytest.fixture
def interfaces(monkeypatch):
    """Gives the machine these interfaces, with eth0 unplugged and no way to send anything."""

    def install(addresses):
        entries = {
            name: [
                SimpleNamespace(family=socket.AF_INET6, address="fe80::1"),
                SimpleNamespace(family=socket.AF_INET, address=address),
            ]
            for name, address in addresses.items()
        }
        states = {name: SimpleNamespace(isup=name != "eth0") for name in addresses}
        monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
        monkeypatch.setattr(psutil, "net_if_stats", lambda: states)
        monkeypatch.delattr(socket, "socket")

    return install


@pytest.mark.parametrize(
    ("host", "expected"),
    [
        ("0.0.0.0", "http://192.168.1.20:8600"),
        ("::", "http://192.168.1.20:8600"),
        ("lectern.example", "http://lectern.example:8600"),
        ("2001:db8::5", "http://[2001:db8::5]:8600"),
        ("127.0.0.1", None),
        ("localhost", None),
        ("::1", None),
    ],
)
def test_the_address_for_students(interfaces, host, expected):
    interfaces(LAPTOP)
    printed = welcome(Binding(host, 8600))
    assert f"Students type    {expected}\n" in printed if expected else "Students" not in printed


@pytest.mark.parametrize(
    ("binding", "expected"),
    [
        (Binding("::1", 8600), "http://[::1]:8600"),
        (Binding("0.0.0.0", 8600, "/course/smc"), "http://localhost:8600/course/smc/"),
    ],
)
def test_the_address_on_this_machine(binding, expected):
    assert binding.local_url() == expected


def test_a_machine_on_no_network_says_so(interfaces):
    interfaces({"lo": "127.0.0.1"})
    assert "on no network" in welcome(Binding("0.0.0.0", 8501))


def test_a_busy_usual_port_gives_way_to_the_next(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        first = taken.getsockname()[1]
        monkeypatch.setattr(launch, "_USUAL_PORTS", range(first, first + 20))
        assert first < launch._free_port("127.0.0.1", None) < first + 20
