"""For `make docs`: the README becomes the first page, and files outside docs/ that the manual links to are copied."""

import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)")
FROM_README = re.compile(r"\]\((?!https?:|#|docs/)([^)#]+)")


class Examples(griffe.Extension):
    """Only a section called Examples, in the plural, is set as code."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub("^Example:$", "Examples:", obj.docstring.value, flags=re.MULTILINE)


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    linked = set(FROM_README.findall(readme))
    for page in files.documentation_pages():
        linked |= set(OUTSIDE.findall(page.content_string))
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    for name in sorted(linked - {"README.md"}):
        if (ROOT / name).is_file():
            files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.generated_by:  # its links were written for its own folder
        return markdown.replace("../docs/", "../")
    return markdown.replace("](../README.md", "](index.md").replace("](../", "](")
