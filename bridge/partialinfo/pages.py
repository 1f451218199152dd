"""Filling in the template of a web page, so that users' text stays text and the page loads nothing."""

from pathlib import Path
from typing import Any

_HEAD = """<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">"""


def filled_page(template: Path, **values: Any) -> str:
    """Return the Jinja `template` with these `values`, escaped. Its head must begin with `{{ head | safe }}`."""
    from jinja2 import Environment, StrictUndefined

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template.read_text(encoding="utf-8")).render(head=_HEAD, **values)
