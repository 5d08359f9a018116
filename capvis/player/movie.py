"""The player outside the app: in a notebook, or as one HTML file that needs nothing else."""

import os
from dataclasses import dataclass
from pathlib import Path

from capvis.constraints import constraint_for
from capvis.player import bundle
from capvis.player.recording import Recording, record
from capvis.player.still import still_image
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text import formatting, html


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
        """Return the player in a frame, for a notebook to show."""
        frame = html.render(
            "player/templates/notebook_frame.html",
            page=self._page(),
            caption=self._caption(),
            still=still_image(self._recording),
        )
        return str(frame)

    def _caption(self) -> str:
        """Return the sentences that say what was run."""
        settings = self.settings
        return (
            f"Sequential Monte Carlo grows {formatting.plural(settings.particles, 'particle')}, "
            f"each a {formatting.dimensions(settings.size)} lattice in which "
            f"{constraint_for(settings.constraint).rule}. {settings.traits.label}, "
            f"seed {settings.seed}."
        )

    def _page(self) -> str:
        """Return the player and this recording as one HTML page."""
        options = {"recordings": [self._recording.text], "autoplay": True, "keys": True}
        return html.render(
            "player/templates/movie.html",
            caption=self._caption(),
            still=still_image(self._recording),
            style=bundle.style("overview"),
            script=bundle.script("overview"),
            host=bundle.join_modules("framed"),
            options=options,
        )


def make_movie(settings: Settings, work: Work) -> Movie:
    """Record run 0 of these settings as a `Movie`."""
    return Movie(settings, work.call(lambda: record(settings, work)))
