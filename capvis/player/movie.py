"""The player outside the app: in a notebook, or as one HTML file that needs nothing else."""

import json
import os
from dataclasses import dataclass
from html import escape
from pathlib import Path

from capvis.constraints import constraint_for
from capvis.player import bundle
from capvis.player.recording import Recording, record
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text import formatting

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>SMC run: {caption}</title>
<style>
:root {{ color-scheme: light dark; font-family: system-ui, sans-serif; }}
body {{ margin: 0 auto; padding: 0.75rem; max-width: 90rem; }}
body > p {{ margin: 0 0 0.75rem; }}
{style}
</style>
<p>{caption}</p>
<div id="player"></div>
<script type="module">
{script}
{host}
play(document.getElementById("player"), {options});
</script>
</html>
"""


@dataclass(frozen=True, eq=False, repr=False)
class Movie:
    """One run, recorded for the player. A notebook shows it; `save` writes it to a file.

    Attributes
    ----------
    settings
        What was run, with the seed that repeats it.
    """

    settings: Settings
    _recording: Recording

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML file that plays in any browser, offline."""
        Path(path).expanduser().write_text(self._page(), encoding="utf-8")

    def __repr__(self) -> str:
        settings = self.settings
        return (
            f"<Movie of {formatting.plural(settings.particles, 'particle')} on "
            f"{settings.rows}x{settings.columns}, seed {settings.seed}: show it in a notebook, or "
            ".save('run.html')>"
        )

    def _repr_html_(self) -> str:
        # A frame keeps the notebook's styles and shortcuts out, and several players apart.
        frame = 'title="SMC run" style="width:100%;height:34rem;border:0"'
        return f'<div><iframe {frame} srcdoc="{escape(self._page())}"></iframe></div>'

    def _page(self) -> str:
        settings = self.settings
        caption = (
            f"Sequential Monte Carlo grows {formatting.plural(settings.particles, 'particle')}, "
            f"each a {formatting.dimensions(settings.size)} lattice in which "
            f"{constraint_for(settings.constraint).rule}. {settings.traits.label}, "
            f"seed {settings.seed}."
        )
        options = {"recordings": [self._recording.text], "autoplay": True, "keys": True}
        return _PAGE.format(
            caption=escape(caption),
            style=bundle.style("overview"),
            script=bundle.script("overview"),
            host=bundle.joined("framed"),
            options=json.dumps(options).replace("<", "\\u003c"),
        )


def make_movie(settings: Settings, work: Work) -> Movie:
    return Movie(settings, work.call(lambda: record(settings, work)))
