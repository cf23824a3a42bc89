"""Sphinx's settings for the manual, which `python make.py docs` builds."""

import re

from braindev.core.version import VERSION

project = "braindev"
release = VERSION
extensions = ["myst_parser", "sphinx_copybutton"]
exclude_patterns = ["_build", "example-plugin"]
language = "en"
myst_heading_anchors = 4
smartquotes = False  # It would turn the two hyphens of a flag into a dash.

html_theme = "furo"
html_title = f"braindev {VERSION}"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_show_copyright = False
html_copy_source = False
copybutton_exclude = ".gp, .go"  # Python's prompts and output.


def add_menu(app, name, source):
    """Make the site's menu from the lists of pages in index.md, which so stays plain Markdown."""
    if name != "index":
        return
    for title, text in re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", source[0]):
        pages = re.findall(r"(?m)^- \[[^]]*\]\(([^)]*)\.md\)", text)
        lines = ["```{toctree}", ":hidden:", f":caption: {title}", *pages, "```"]
        source[0] += "\n" + "\n".join(lines) + "\n"


def setup(app):
    from pygments.lexers import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_menu)
