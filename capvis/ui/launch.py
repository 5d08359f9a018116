"""Starts the app's server, from a checkout or from an installed package."""

import os
import socket
from pathlib import Path

from capvis.parsing import Real, SettingError

DEFAULT_MAX_SECONDS = 600
_MAX_SECONDS_VARIABLE = "CAPVIS_MAX_SECONDS"
_parse_max_seconds = Real("max-seconds", 1, 1e6)


def max_seconds() -> float:
    """The longest job that the app accepts."""
    return _parse_max_seconds(os.environ.get(_MAX_SECONDS_VARIABLE, DEFAULT_MAX_SECONDS))


def serve(host: str, port: int | None, limit: str | None, open_browser: bool) -> None:
    if limit is not None:
        os.environ[_MAX_SECONDS_VARIABLE] = limit
    max_seconds()
    _check_address(host, port)
    from streamlit.web.cli import main

    # Streamlit reads the .streamlit/config.toml beside the script that it is given.
    script = Path(__file__).parent / "entry" / "app.py"
    words = ["run", str(script), "--server.address", host]
    if host not in ("0.0.0.0", "::"):
        words += ["--browser.serverAddress", host]
    if port:
        words += ["--server.port", str(port)]
    if not open_browser:
        words += ["--server.headless", "true"]
    main(words, prog_name="streamlit")


def _check_address(host: str, port: int | None) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SettingError(
            f"host and port: cannot listen on {host!r}{f', port {port}' if port else ''} "
            f"({reason}). Give an address of this machine, and a free port."
        ) from None
