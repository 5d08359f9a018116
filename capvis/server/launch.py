"""Starts the app's server, from a checkout or from an installed package."""

import errno
import os
import socket
from pathlib import Path

from capvis.parsing import SettingError
from capvis.ui.addresses import EVERY_INTERFACE
from capvis.ui.jobs.limits import MAX_SECONDS_VARIABLE, max_seconds

_USUAL_PORTS = range(8501, 8601)


def serve(host: str, port: int | None, limit: str | None, open_browser: bool) -> None:
    """Serve the app until the process is interrupted. `limit` is the longest job, in seconds."""
    if limit is not None:
        os.environ[MAX_SECONDS_VARIABLE] = limit
    max_seconds()  # refuses a bad limit before the server starts
    host = host.strip("[]")
    port = _free_port(host, port)
    from streamlit.web.cli import main

    from capvis.engine.simd.compiling import require_compiler

    require_compiler()
    # Unlike App.run, the command reads the .streamlit/config.toml beside the script.
    script = Path(__file__).parent / "entry" / "app.py"
    words = ["run", str(script), "--server.address", host, "--server.port", str(port)]
    if host not in EVERY_INTERFACE:
        words += ["--browser.serverAddress", host]
    if not open_browser:
        words += ["--server.headless", "true"]
    main(words, prog_name="streamlit")


def _free_port(host: str, wanted: int | None) -> int:
    """Return the wanted port if it is free, or else the first free one of the usual ports."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else _USUAL_PORTS:
        try:
            socket.create_server((host, port), family=family).close()
            return port
        except (OSError, TypeError) as error:
            reason = getattr(error, "strerror", None) or error
            # Windows reserves some ports, and refuses them as a matter of permission.
            if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
                break
    raise SettingError(
        f"host and port: cannot listen on {host!r}{f', port {wanted}' if wanted else ''} "
        f"({reason}). Give an address of this machine, and a free port."
    )
