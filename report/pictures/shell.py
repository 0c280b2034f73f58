"""The page around the figures: one HTML file that loads nothing and escapes every value."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup
from matplotlib.figure import Figure

from polarcoord.report.phrases import LOUD, counted, distance, per_cent
from polarcoord.report.pictures.export import inline_svg

TEMPLATES = Path(__file__).parent / "templates"


@cache
def load_template(path: Path) -> Template:
    """Return the compiled template, which may extend base.html."""
    environment = Environment(
        loader=FileSystemLoader([path.parent, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(distance=distance, counted=counted, per_cent=per_cent, loud=loud)
    environment.filters.update(thousands="{:,}".format, digits="{:.{}g}".format)
    return environment.get_template(path.name)


def render_page(template: Path, figures: Mapping[str, Figure], **values: object) -> str:
    """Fill the template. It finds each figure's markup under `svg`, by name."""
    svg = {name: inline_svg(name, figure) for name, figure in figures.items()}
    return load_template(template).render(svg=svg, **values)


def loud(line: str) -> Markup:
    """Return a sentence with its opening capitals, if it has them, in bold."""
    shout = match[0] if (match := LOUD.match(line)) else ""
    return Markup("<b>{}</b>{}" if shout else "{}{}").format(shout.capitalize(), line[len(shout) :])
