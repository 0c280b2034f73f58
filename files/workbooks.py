"""An .xlsx workbook, cut down to its cells so that openpyxl reads it whichever program wrote it."""

import io
import re
from typing import Any
from zipfile import ZipFile

UNSAVED = "=…"  # stands for a formula that was never worked out

_NEEDLESS = re.compile(r"docProps/|xl/(chart|drawings|externalLinks|media|pivot|theme)")
# ISO 29500 Strict differs from the usual Transitional form in its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_FORMULA = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c\b(?P<keys>[^<>]*)>\s*<(?P=ns)f\b[^<>]*>(?:[^<]*</(?P=ns)f>)?\s*"
    rb"(?P<saved><(?P=ns)v\s*/>|<(?P=ns)v>(?P<value>[^<]*)</(?P=ns)v>)?\s*</(?P=ns)c>"
)


def open_workbook(archive: ZipFile) -> Any:
    """Return the workbook, with `UNSAVED` in each cell whose formula has no value."""
    import openpyxl  # slow to import

    def load(styled: bool) -> Any:
        file = _cells_only(archive, styled)
        return openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)

    try:
        return load(styled=True)
    except Exception:  # of any type. Styles only tell dates from numbers, so they can be spared.
        return load(styled=False)


def _cells_only(archive: ZipFile, styled: bool) -> io.BytesIO:
    names = [name for name in archive.namelist() if not _NEEDLESS.match(name)]
    books = (archive.read(name) for name in names if name.startswith("xl/workbook"))
    is_stale = any(re.search(rb'fullCalcOnLoad="(1|true)"', book) for book in books)
    with ZipFile(file := io.BytesIO(), "w") as plain:
        for name in dict.fromkeys(names):
            content = _STRICT.sub(_TRANSITIONAL, archive.read(name))
            if name.startswith("xl/worksheets/") and re.search(rb"[<:]f[ >/]", content):
                content = _mark_unsaved(content, is_stale)
            if name.startswith("xl/workbook"):  # a print area may belong to a chart that is gone
                content = re.sub(rb"(?s)<definedNames>.*</definedNames>", b"", content)
            if styled or name != "xl/styles.xml":
                plain.writestr(name, content)
    return file


def _mark_unsaved(sheet: bytes, is_stale: bool) -> bytes:
    # Some libraries save 0 for every formula, and ask the spreadsheet to recalculate.
    all_zero = is_stale and all(cell["value"] == b"0" for cell in _FORMULA.finditer(sheet))

    def mark(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["saved"] and b't="str"' in cell["keys"]
        if (cell["value"] or is_empty_text) and not all_zero:
            return cell[0]
        ns, keys = cell["ns"], re.sub(rb'\st="\w*"', b"", cell["keys"])
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (ns, keys, ns, UNSAVED.encode(), ns, ns)

    return _FORMULA.sub(mark, sheet)
