"""A page that stands alone: it carries its styles and scripts, and may ask nothing of the network."""

import base64
import hashlib
import html
from importlib import resources

from netsim._base.writing import printable


def text(value: object) -> str:
    """Anything as markup that shows it as it is, in an element or between an attribute's quotes."""
    return html.escape(printable(value))


def asset(package: str, name: str) -> str:
    return resources.files(package).joinpath(name).read_text("utf-8")


def _policy(script: str) -> str:
    """No script runs but this one."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    scripts = f"'sha256-{digest}'" if script else "'none'"
    return (
        f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src {scripts}; "
        "base-uri 'none'; form-action 'none'"
    )


def document(title: str, body: str, style: str, script: str = "") -> str:
    """The title is plain text, and the body is markup."""
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        "<head>",
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_policy(script)}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',  # Or else a browser asks its server for one.
        f"<title>{text(title)}</title>",
        f"<style>\n{style}</style>",
        "</head>",
        "<body>",
        body,
        f"<script>{script}</script>" if script else "",
        "</body>",
        "</html>\n",
    ]
    return "\n".join(lines)
