"""For MkDocs: a file outside docs/ that a page links to is copied into the site, so that the link works there too."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
OUTSIDE_LINK = re.compile(r"\]\(\.\./([^)#]+)\)")


def on_files(files: Files, config: Any) -> Files:
    linked = {name for page in files.documentation_pages() for name in OUTSIDE_LINK.findall(page.content_string)}
    for name in sorted(linked):
        if (ROOT / name).is_file():  # otherwise MkDocs reports the link as broken
            files.append(File.generated(config, f"files/{name}", abs_src_path=str(ROOT / name)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return OUTSIDE_LINK.sub(r"](files/\1)", markdown)
