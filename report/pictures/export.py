"""Figures as markup for a page, and as files for slides and papers."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

from markupsafe import Markup, escape
from matplotlib.figure import Figure

from polarcoord.common.notices import notices
from polarcoord.files.atomic import replacing, unless_locked

_UNSIGNED = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def inline_svg(name: str, figure: Figure) -> Markup:
    """Return the figure as a compact <svg> element, its ids prefixed with the name."""
    buffer = io.StringIO()
    figure.savefig(buffer, format="svg", dpi=180, metadata=_UNSIGNED)
    head = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', buffer.getvalue())
    assert head is not None
    # matplotlib escapes all text, so whatever lies between angle brackets is its own markup.
    body = re.sub(r"<style.*?</style>|<!--.*?-->", "", buffer.getvalue()[head.end() :], flags=re.S)
    body = re.sub(r"\s*(<[^>]*>)", lambda tag: _compact(tag[1], name), body)
    return Markup(
        f'<svg id="{name}" {head[1]} role="img" aria-label="{escape(figure.get_label())}">{body}'
    )


def _compact(tag: str, name: str) -> str:
    if tag.startswith("<image"):
        return tag.replace(' id="', f' id="{name}-')
    tag = re.sub(r'(?<=^<g) id="[^"]*"|; font-family: [^;"]*', "", tag)
    tag = re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", tag)
    return re.sub(r"(\.\d\d)\d+", r"\1", " ".join(tag.split()))


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's suffix names, the same bytes every time."""
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
    drawn = io.BytesIO()  # matplotlib's PDF writer does not survive a full disk
    figure.savefig(drawn, format=path.suffix[1:], dpi=300, metadata=undated.get(path.suffix))
    with replacing(path) as file:
        file.write(drawn.getvalue())


def save_figures(figures: Mapping[str, Figure], folder: Path) -> None:
    """Write each figure as NAME.svg and NAME.pdf."""
    for name, figure in figures.items():
        for path in (folder / f"{name}.svg", folder / f"{name}.pdf"):
            with unless_locked(path, notices.warning):
                save_figure(figure, path)
