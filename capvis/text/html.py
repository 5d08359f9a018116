"""HTML and SVG are built here, from Jinja2 templates that escape every value by default."""

from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

_environment = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent.parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


def render(template: str, /, **values: Any) -> Markup:
    """Render a template, named by its path within the package, such as "ui/templates/x.html".

    The result can be passed to another template, which does not escape it again. Adding a plain
    string to it escapes that string.
    """
    return Markup(_environment.get_template(template).render(values))


def macros(template: str) -> Any:
    """Return a template's macros as attributes. Each is a function that returns `Markup`."""
    return _environment.get_template(template).module
