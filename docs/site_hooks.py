"""MkDocs calls these functions while it builds the site. They let one text serve both the repository and the site.

A page may link to a text file outside docs/, such as the README or an example's job. That file becomes a page under
repository/ in the site. Formulas are turned into MathML, which browsers render without a script or a network.
"""

import html
import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
OUTSIDE = "repository/"
RELATIVE_LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _path_in_site(path: str) -> str:
    """Return where the site has the file with this path in the repository."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return OUTSIDE + path.removesuffix(".md") + ".md"


def _target(link: str, page: str) -> str:
    """Return the path in the repository to which a link on this page leads."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add a page for each file outside docs/ that the manual links to. MkDocs reports those that are missing."""
    unread = [(f"docs/{file.src_uri}", file.content_string) for file in files.documentation_pages()]
    while unread:
        page, text = unread.pop()
        for path in (_target(link, page) for link in RELATIVE_LINK.findall(text)):
            source = ROOT / path
            if path.startswith("docs/") or not source.is_file() or _path_in_site(path) in files.src_uris:
                continue
            content = source.read_text(encoding="utf-8")
            if source.suffix == ".md":
                unread.append((path, content))
            else:
                content = f"# {path}\n\n````{source.suffix.lstrip('.')}\n{content}````\n"
            files.append(File.generated(config, _path_in_site(path), content=content))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point each relative link at the place that its target has in the site."""
    here = page.file.src_uri
    source = here.removeprefix(OUTSIDE) if here.startswith(OUTSIDE) else f"docs/{here}"

    def moved(link: re.Match[str]) -> str:
        return posixpath.relpath(_path_in_site(_target(link[0], source)), posixpath.dirname(here) or ".")

    return RELATIVE_LINK.sub(moved, markdown)


def on_page_content(content: str, **_: object) -> str:
    """Replace each formula that pymdownx.arithmatex has marked by its MathML."""

    def rendered(formula: re.Match[str]) -> str:
        tag, latex = formula.groups()
        mathml = convert(html.unescape(latex).strip(), display="block" if tag == "div" else "inline")
        return f'<{tag} class="arithmatex">{mathml}</{tag}>'

    return FORMULA.sub(rendered, content)
