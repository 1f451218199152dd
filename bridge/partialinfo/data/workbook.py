"""The cells of one sheet, or one range, of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree import ElementTree

from partialinfo.data.cells import MAX_CELLS, Cell, Grid, Row, clean, require_size
from partialinfo.data.isolation import parse_in_isolation
from partialinfo.data.layouts import holds_series
from partialinfo.errors import PartialInfoError

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_workbook(
    content: bytes, file: str, names: Sequence[str], sheet: str | int | None, cell_range: str | None
) -> Grid:
    """Return the cells of one sheet of the workbook with bytes `content`, which messages call `file`.

    `sheet` is a name or a position from 1. None means the first visible sheet, or the only visible one that has
    series called `names`. `cell_range` is written as B1:D200 or B:D.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    rows, columns = _parse_range(cell_range) if cell_range else (slice(0, None), None)

    def read_sheet(workbook: CalamineWorkbook, name: str, remark: str = "") -> Grid:
        source = f"{file} (sheet {name!r}{f', range {cell_range}' if cell_range else ''}{remark})"
        worksheet = workbook.get_sheet_by_name(name)
        last_row, last_column = worksheet.end or (0, 0)
        require_size((last_row + 1) * (last_column + 1), source)
        cells = [list(map(_cell, row)) for row in worksheet.to_python(skip_empty_area=False)]
        for row, column, text in _failed_cells(content, name):
            require_size((row + 1) * (column + 1), source)
            cells.extend([] for _ in range(row + 1 - len(cells)))
            cells[row].extend([""] * (column + 1 - len(cells[row])))
            cells[row][column] = text
        return Grid(source, [Row(index + 1, tuple(row)) for index, row in enumerate(cells)][rows], window=columns)

    def parse() -> Grid:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = workbook.sheets_metadata
        hidden = [each.name for each in sheets if each.visible != SheetVisibleEnum.Visible]
        if sheet is None:
            worksheets = [each.name for each in sheets if each.typ == SheetTypeEnum.WorkSheet]
            shown = [name for name in worksheets if name not in hidden] or worksheets
            name = shown[0]
            remark = f", the first of {len(shown)}; xls_sheet selects another" if len(shown) > 1 else ""
            grid = read_sheet(workbook, name, remark)
            if len(shown) > 1 and not holds_series(grid, names):
                others = ((other, read_sheet(workbook, other)) for other in shown[1:])
                fitting = {other: cells for other, cells in others if holds_series(cells, names)}
                name, grid = _only_sheet(fitting, file) if fitting else (name, grid)
        else:
            name = _choose_sheet(workbook.sheet_names, hidden, sheet, file)
            grid = read_sheet(workbook, name)
        passed = [other for other in workbook.sheet_names[: workbook.sheet_names.index(name)] if other in hidden]
        if passed and sheet != name:
            note = f"In {file}, sheet {name!r} was read. Before it, hidden, is {', '.join(map(repr, passed))}."
            grid = grid._replace(notes=(*grid.notes, note))
        return grid

    return parse_in_isolation(
        parse,
        f"{file} cannot be read as a workbook: it is damaged, protected by a password, or spans more than "
        f"{MAX_CELLS:,} cells. Open it in a spreadsheet program and save the data as a new .xlsx file.",
    )


def _cell(value: Any) -> Cell:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number else clean(str(value))


def _only_sheet(fitting: dict[str, Grid], file: str) -> tuple[str, Grid]:
    if len(fitting) > 1:
        raise PartialInfoError(
            f"{file} has observables on the sheets {', '.join(map(repr, fitting))}, and none on its first. "
            "Put them all on one sheet, and name it with xls_sheet."
        )
    name, grid = fitting.popitem()
    return name, grid._replace(notes=(f"In {file}, only sheet {name!r} has the observables, so it was read.",))


def _choose_sheet(names: list[str], hidden: list[str], sheet: str | int, file: str) -> str:
    if sheet in names:
        return str(sheet)
    text = str(sheet).strip().lower()
    alike = [name for name in names if name.strip().lower() == text]
    if isinstance(sheet, str) and len(alike) == 1:
        return alike[0]
    if text.removesuffix(".0") in map(str, range(1, len(names) + 1)):
        name = names[int(float(text)) - 1]
        if name in hidden:
            raise PartialInfoError(
                f"Sheet {sheet} of {file} is {name!r}, which is hidden. Set xls_sheet to the name of the sheet that "
                f"you mean: {', '.join(map(repr, names))}."
            )
        return name
    raise PartialInfoError(
        f"{file} has no sheet {sheet!r}. Its sheets are {', '.join(map(repr, names))}. "
        "Set xls_sheet to one of these names, or to its position counted from 1."
    )


def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _parse_range(cell_range: str) -> tuple[slice, slice]:
    corner = r"([A-Z]{1,3})([1-9]\d{0,6})?"
    if match := re.fullmatch(f"{corner}:{corner}", re.sub(r"[$\s]", "", cell_range.upper())):
        left = _column_index(match[1])
        right = _column_index(match[3])
        top = int(match[2] or 1)
        bottom = int(match[4] or MAX_CELLS)
        if left <= right and top <= bottom:
            return slice(top - 1, bottom), slice(left, right + 1)
    raise PartialInfoError(
        f"xls_range={cell_range} is not a range of cells. "
        "Give the top left and bottom right corners, as in B1:D200, with the names in the first row."
    )


def _failed_cells(content: bytes, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Errors and formulas with no saved result in an .xlsx sheet, which calamine shows as empty cells."""
    if not content.startswith(SIGNATURES[0]):
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        return
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(element for element in sheets if element.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(element.attrib["Target"] for element in links if element.get("Id") == link)
    with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as part:
        for _, element in ElementTree.iterparse(part):
            if element.tag.endswith("}row"):
                element.clear()
            elif element.tag.endswith("}c") and (at := re.fullmatch(r"([A-Z]+)(\d+)", element.get("r", ""))):
                value = element.findtext("{*}v")
                formula = element.findtext("{*}f")
                if element.get("t") == "e" and value:
                    yield int(at[2]) - 1, _column_index(at[1]), value
                elif formula is not None and not value and element.get("t") not in ("str", "inlineStr"):
                    yield int(at[2]) - 1, _column_index(at[1]), f"={formula}"
