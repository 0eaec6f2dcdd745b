"""A Sphinx extension that lets the pages stay plain Markdown.

It builds the navigation from the tables in docs/index.md, and shows the `title` of a code block as
its caption.
"""

import re

from pygments.lexers import BashLexer, PythonLexer, TextLexer
from sphinx.application import Sphinx

SECTION = re.compile(r"^## (.+?)\n(.*?)(?=^## |\Z)", re.M | re.S)
LINK_THAT_STARTS_A_ROW = re.compile(r"^\| \[(.+?)\]\((.+?)\)", re.M)
TITLED_BLOCK = re.compile(r'^```(\w+) title="(.+?)"$', re.M)


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Turn each table of pages on the home page into a group in the sidebar."""
    if page != app.config.root_doc:
        return
    for heading, text in SECTION.findall(source[0]):
        links = LINK_THAT_STARTS_A_ROW.findall(text)
        entries = "\n".join(f"{title} <{path}>" for title, path in links)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}\n```\n"


def add_captions(app: Sphinx, page: str, source: list[str]) -> None:
    """Show the name of the file above each block that has one."""
    source[0] = TITLED_BLOCK.sub(r'```{code-block} \1\n:caption: "`\2`"\n', source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("source-read", add_captions)
    # Our `console` blocks hold commands without a prompt, which Pygments would show as output.
    app.add_lexer("console", BashLexer)
    app.add_lexer("csv", TextLexer)
    app.add_lexer("snakemake", PythonLexer)
