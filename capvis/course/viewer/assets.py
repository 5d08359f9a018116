"""The viewer's script and style sheet, and its dialogs, each as one text."""

import json
import re
from functools import cache
from pathlib import Path

from markupsafe import Markup

from capvis.course.glossary import GLOSSARY
from capvis.course.notation import NOTATION
from capvis.course.viewer.markdown import markdown
from capvis.player import bundle
from capvis.text.html import macros

_FOLDER = Path(__file__).parent
# Each module comes after those that it imports.
_MODULES = ("navigation", "board", "frames", "players", "viewer")
_MODULE_SYNTAX = re.compile(r"^import [^;]*;\n|^export (?!default)", re.MULTILINE)
_PARTS = macros("course/viewer/templates/parts.html")


@cache
def script(host: Path) -> str:
    """Return the viewer's modules, followed by the module `host` that puts it on a page.

    They are joined into a plain script, because a page opened from a file cannot import modules.
    """
    paths = [*(_FOLDER / "script" / f"{name}.js" for name in _MODULES), host]
    own = (_MODULE_SYNTAX.sub("", path.read_text(encoding="utf-8")) for path in paths)
    return bundle.join_modules("letters") + "".join(own)


@cache
def player_script(view: str) -> str:
    """Return a script expression for one view of the player, as script/players.js describes."""
    style = json.dumps(bundle.style(view))
    return f"(() => {{\n{bundle.script(view)}return {{ play, style: {style} }};\n}})()"


@cache
def style() -> str:
    """Return the viewer's style sheet, for the screen and for paper."""
    sheets = (_FOLDER / "styles" / f"{name}.css" for name in ("viewer", "print"))
    return "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)


@cache
def reference_pages() -> dict[str, Markup]:
    """Return the contents of the glossary and of the table of notation, by name."""
    terms = sorted(GLOSSARY, key=lambda term: term.replace("Ẑ", "ZZ").lower())
    return {
        "glossary": _PARTS.glossary([(term, GLOSSARY[term]) for term in terms]),
        "notation": _PARTS.notation(markdown(NOTATION)),
    }


def dialogs() -> Markup:
    """Return a closed dialog for each of the reference pages."""
    return _PARTS.dialogs(reference_pages())
