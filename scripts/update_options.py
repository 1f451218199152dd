"""Rewrite the two tables in docs/options.md from the table that the code uses."""

import re
from pathlib import Path

from partialinfo.dynare.options.table import manual_tables

page = Path(__file__).resolve().parent.parent / "docs" / "options.md"
text = page.read_text()
for table in manual_tables():
    heading = re.escape(table.splitlines()[0])
    text = re.sub(heading + r"(\n\|.*)*", table.replace("\\", r"\\"), text)
page.write_text(text)
