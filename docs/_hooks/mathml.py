"""A MkDocs hook that turns the manual's LaTeX into MathML, so that the built site needs no script or network."""

import html
import logging
import re

from latex2mathml.converter import convert

# What pymdown-extensions' arithmatex leaves: \(...\) in a span, or \[...\] in a div.
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
log = logging.getLogger("mkdocs.hooks.mathml")


def on_page_content(content, page, **_):
    def typeset(found):
        tag, latex = found[1], html.unescape(found[2])
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        if "\\" in mathml:  # The converter passes an unknown command on as text.
            log.warning("%s: cannot typeset %s", page.file.src_uri, latex)
        return f'<div class="equation">{mathml}</div>' if tag == "div" else mathml

    return EQUATION.sub(typeset, content)
