"""Reads a page as a browser would, without running it."""

import base64
import json
from html.parser import HTMLParser

import numpy as np

HOSTILE = "</script><img src=x onerror=alert(1)>\"'&amp;<!--$data"


class Page(HTMLParser):
    """`words` are those that show, `tags` have their attributes, and `data` is what the viewer is given."""

    def __init__(self, markup):
        super().__init__()
        self.tags = []
        self.words = []
        self.data = None
        self.feed(markup)
        self.text = "\n".join(self.words)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        tag, attributes = self.tags[-1] if self.tags else ("", {})
        if not data.strip():
            return
        if attributes.get("type") == "application/json":
            self.data = json.loads(data)
        elif tag not in ("script", "style"):
            self.words.append(data)

    def after(self, name):
        return self.words[self.words.index(name) + 1]

    def shot(self, index):
        """(n, 4) centres and radii in the page's unit, and (n,) temperatures."""
        shot = self.data["shots"][index]
        sample = self.data["samples"][shot["sample"]]
        spheres = np.column_stack([_unpacked(column, sample["count"]) for column in sample["columns"]])
        return spheres, shot["temperature"] and _unpacked(shot["temperature"], sample["count"])

    @property
    def labels(self):
        return [shot["label"] for shot in self.data["shots"]]


def _unpacked(column, count):
    if not column["width"]:
        return np.full(count, column["low"])
    steps = np.frombuffer(base64.b64decode(column["data"]), f"<u{column['width']}")
    return np.where(steps == np.iinfo(steps.dtype).max, np.nan, column["low"] + column["step"] * steps)


def page_at(path):
    return Page(path.read_text("utf-8"))


def write_frames(path, frames):
    """A dump with a step for each frame, which is a list of (id, x, y, z, radius)."""
    with path.open("w") as stream:
        for step, rows in enumerate(frames):
            stream.write(f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(rows)}\nITEM: BOX BOUNDS ff ff ff\n")
            stream.write("-1 1\n" * 3 + "ITEM: ATOMS id x y z radius\n")
            stream.writelines(" ".join(map(str, row)) + "\n" for row in rows)
