"""Delimited text: work out the encoding and the delimiter, and split it into cells."""

import codecs
import csv
import io
import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from partialinfo.data.cells import Grid, Row, as_text, clean, require_size
from partialinfo.data.date_formats import is_written_date
from partialinfo.data.header import HEADER_SEARCH_ROWS, count_matches, find_header
from partialinfo.data.numerals import is_number
from partialinfo.errors import PartialInfoError

_DELIMITERS = "\t;,|"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac-roman", "cp850", "cp932", "gbk")


class _Merit(NamedTuple):
    """How well a delimiter fits a file. The earlier fields weigh more."""

    names_found: int = -1
    sets_dates_apart: bool = False
    rows_split: int = 0


def read_text(content: bytes, names: Sequence[str], source: str) -> Grid:
    """Return the cells of the text file with bytes `content`, which messages call `source`.

    The encoding and the delimiter are those under which the observables' `names` can be found.
    """
    text = re.sub(r"\r\r\n|\r\n|[\r\x85\u2028]", "\n", _decode(content, names)).rstrip("\0\x1a")
    if "\0" in text or re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise PartialInfoError(
            f"{source} is neither plain text nor a workbook. Open it in the program that made it, "
            "and save it as .csv or .xlsx."
        )
    require_size(max(map(text.count, _DELIMITERS + " ")) + text.count("\n"), source)
    if re.match(r"[\w,]+\\time(_period)? ?\t", text, re.IGNORECASE):
        text = text.replace(",", "\t")  # Eurostat packs the codes of a series into the first cell
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text = text[declared.end() :]
        delimiter = declared[1]
        if delimiter not in _DELIMITERS:
            delimiter = _choose_delimiter(text, names, source)
    else:
        text = _unwrap(text)
        delimiter = _choose_delimiter(text, names, source)
    return Grid(source, _split(text, delimiter, source), delimiter)


def _decode(content: bytes, names: Sequence[str]) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    # Without a mark, wide encodings show in where the zero bytes of digits fall.
    head = content[:4096]
    zeros = tuple(2 * head[start::4].count(0) > len(head) / 4 for start in range(4))
    wide: dict[tuple[int, ...], str] = {
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
    }
    if zeros in wide:
        return content.decode(wide[zeros], "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    # Code pages agree on digits and delimiters, so the choice matters only to names with accents.
    accented = [name.lower() for name in names if not name.isascii()]
    for encoding in _CODE_PAGES:
        text = content.decode(encoding, "replace")
        if all(name in text.lower() for name in accented):
            return text
    return content.decode(_CODE_PAGES[0], "replace")


def _unwrap(text: str) -> str:
    """Undo the quotes around whole lines that a spreadsheet adds when it opened a CSV as one column."""
    lines = text.split("\n")
    wrapped = re.compile(r'"(?:[^"]|"")*"')
    if not re.search("[,;\t]", lines[0]) or not all(wrapped.fullmatch(line) for line in lines if line):
        return text
    return "\n".join(line[1:-1].replace('""', '"') for line in lines)


def _choose_delimiter(text: str, names: Sequence[str], source: str) -> str:
    """The delimiter that sets the observables' names apart, since counting would trip on decimal commas."""
    head = "".join(islice(io.StringIO(text), HEADER_SEARCH_ROWS))

    def merit(delimiter: str) -> _Merit:
        try:
            rows = _split(head, delimiter, source, checked=False)
        except PartialInfoError:
            return _Merit()
        if not rows:
            return _Merit()
        index = find_header(rows, names)
        width = len(rows[index].cells)
        below = [row for row in rows[index + 1 : index + 21] if row.filled]
        as_wide = sum(len(row.cells) - width in (0, 1) for row in below)
        if delimiter == " " and below and 2 * as_wide <= len(below):
            return _Merit()  # a title that mentions the names is no header
        dated = any(len(row.cells) > 1 and is_written_date(as_text(row.cells[0])) for row in below)
        splits = sum(len(row.cells) > 1 for row in below) if width > 1 else 0
        return _Merit(count_matches(rows[index], names), dated and delimiter != " ", splits)

    return max(_DELIMITERS + " ", key=merit)


def _split(text: str, delimiter: str, source: str, checked: bool = True) -> list[Row]:
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
        text = re.sub(r"(?m)^([#%]) ", r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    lines = text.split("\n")
    rows = []
    line = 1
    try:
        for fields in reader:
            if checked and reader.line_num > line and _swallows_rows(fields, delimiter):
                raise csv.Error("rows of numbers are inside one quoted cell")
            if lines[line - 1] == '""':
                fields = ["NaN"]  # how CSV writers tell a lone missing value from a blank line
            rows.append(Row(line, tuple(map(clean, fields))))
            line = reader.line_num + 1
    except csv.Error as error:
        raise PartialInfoError(
            f"{source}, row {line} cannot be split into cells: {error}. Look for an unmatched quotation mark."
        ) from None
    return rows


def _swallows_rows(fields: list[str], delimiter: str) -> bool:
    continuations = (line for field in fields for line in field.split("\n")[1:])
    return any(is_number(clean(part)) for line in continuations for part in line.split(delimiter))
