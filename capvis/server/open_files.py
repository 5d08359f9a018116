"""The limit on open files, which at macOS's default of 256 is too low for a class.

Each visitor takes a socket, a few more while a page loads, and three files for an event loop that
Streamlit keeps for some minutes after they have left.
"""

import sys
from contextlib import suppress

# The most that every version of macOS grants.
_WANTED = 10_240
_FILES_PER_VISITOR = 10
_LARGE_CLASS = 200


def raise_open_file_limit() -> str | None:
    """Raise this process's limit as far as it may. Return advice if it is still too low."""
    if sys.platform == "win32":
        return None
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed = _WANTED if hard == resource.RLIM_INFINITY else min(_WANTED, hard)
    if soft != resource.RLIM_INFINITY and soft < allowed:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    if limit == resource.RLIM_INFINITY or limit >= _FILES_PER_VISITOR * _LARGE_CLASS:
        return None
    return (
        f"This process may open only {limit} files, which is enough for about "
        f"{limit // _FILES_PER_VISITOR} visitors. For more, start it from a shell in which "
        f"`ulimit -n {_WANTED}` succeeds; an administrator may have to raise the hard limit."
    )
