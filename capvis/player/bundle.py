"""The player's script and style sheet, each as one text.

The script is written as modules, so that tools can check it. They are joined here, with no build
step: each is put after those that it imports, and its `import` and `export` words are dropped.
"""

import re
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent / "script"
_IMPORT = re.compile(r'^import [^;]* from "\./([\w-]+)\.js";\n', re.MULTILINE)
# The text travels with every new recording, so comments and indents are removed.
_UNNEEDED = re.compile(r"^ *(?://.*|/\*\*(?:[^*]|\*(?!/))*\*/)\n|^ +|^export ", re.MULTILINE)


@cache
def script(view: str) -> str:
    """Return the script that defines `play(root, options)` for "overview" or "close-up"."""
    maker = view.title().replace("-", "")
    return f"{join_modules('player', view)}const play = (root, o) => mount(root, o, {maker});\n"


def join_modules(*names: str) -> str:
    """Return these script modules and all that they import as one text, without comments."""
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        source = (_FOLDER / f"{name}.js").read_text(encoding="utf-8")
        for needed in _IMPORT.findall(source):
            if needed not in modules:
                add(needed)
        modules[name] = _UNNEEDED.sub("", _IMPORT.sub("", source))

    for name in names:
        add(name)
    return "".join(modules.values())


@cache
def style(view: str) -> str:
    """Return the style sheet for the "overview" or "close-up" view."""
    sheets = (_FOLDER / f"{name}.css" for name in ("player", view))
    return "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
