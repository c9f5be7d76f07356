"""A MkDocs hook that makes the manual's links to the rest of the repository work on the site.

A link such as `../examples/own_data.py` leaves `docs/`, so MkDocs has nothing to point it at. Each
such file gets a page that shows it, and each such folder a page that lists its Python files. A link
to something that does not exist is left alone, and fails the strict build.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
FOLDER = "repository"  # of the site, for the added pages
LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting = list(files.documentation_pages())
    while waiting:
        file = waiting.pop()
        for link in LINK.findall(file.content_string):
            target = _target(file, link)
            if target.exists() and not target.is_relative_to(DOCS):
                if files.get_file_from_path(_uri(target)):
                    continue
                added = File.generated(
                    config, _uri(target), content=_text(target), inclusion=InclusionLevel.NOT_IN_NAV
                )
                files.append(added)
                waiting.append(added)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def on_site(link: re.Match[str]) -> str:
        target = _target(page.file, link[0])
        if not target.exists():
            return link[0]
        return Path(os.path.relpath(_uri(target), Path(page.file.src_uri).parent)).as_posix()

    return LINK.sub(on_site, markdown)


def _target(file: File, link: str) -> Path:
    """Where a link on this page leads in the repository."""
    uri = Path(file.src_uri)
    source = ROOT / uri.relative_to(FOLDER) if uri.is_relative_to(FOLDER) else DOCS / uri
    return (source.parent / link).resolve()


def _uri(path: Path) -> str:
    """Where the site keeps a file or folder of the repository."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"{FOLDER}/{path.relative_to(ROOT).as_posix()}.md"


def _text(path: Path) -> str:
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(file.name for file in path.glob("*.py"))
        return title + "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
    text = path.read_text("utf-8")
    return text if path.suffix == ".md" else f"{title}````{path.suffix[1:]}\n{text}````\n"
