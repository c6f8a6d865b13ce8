"""The template engine behind both HTML pages."""

import importlib.util
import os
import sys
from pathlib import Path
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from pytest_relgrowth.figures import figure, percent, units
from pytest_relgrowth.text import clean, plural

TEMPLATES = Path(__file__).with_name("templates")


class Card(NamedTuple):
    """One of the figures at the top of a page."""

    name: str
    value: str
    details: tuple[str, ...]
    tone: str = ""  # "main", "good" or "bad"


def render_page(template: Path, **values: object) -> str:
    """Render a template, which may extend page.html and use the macros of parts.html."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, TEMPLATES]),
        autoescape=True,
        finalize=_printable,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # each template is rendered once, so optimising only costs time
        bytecode_cache=_bytecode_cache(),
    )
    environment.filters.update(figure=figure, percent=percent, units=units, plural=plural)
    style = Markup((TEMPLATES / "style.css").read_text(encoding="utf-8"))
    return environment.get_template(template.name).render(style=style, **values)


def _bytecode_cache() -> jinja2.BytecodeCache | None:
    """Keep compiled templates where Python keeps this module's bytecode, if it can be written.

    They never go in the store, which may come from a shared CI cache and so must hold no code.
    """
    folder = Path(importlib.util.cache_from_source(__file__)).parent
    if sys.dont_write_bytecode or not os.access(folder, os.W_OK):
        return None
    pattern = f"%s.{sys.implementation.cache_tag}-jinja-{jinja2.__version__}.cache"
    return jinja2.FileSystemBytecodeCache(str(folder), pattern)


def _printable(value: object) -> object:
    """Spell out a text's control characters and cut it short. Escaping does neither."""
    return clean(value, 700) if isinstance(value, str) and not isinstance(value, Markup) else value
