"""Reads a page back, without a browser."""

import base64
import io
import json
from html.parser import HTMLParser

import numpy as np
import pandas as pd


def _unpacked(value):
    if "packed" not in value:
        return value
    numbers = np.frombuffer(base64.b64decode(value["base64"]), f"<{value['packed']}")
    return numbers.astype(int if value["packed"] == "u4" else float) * value["scale"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text, self.data, self._open = [], [], "", None, (None, {})
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self._open = tag, dict(attributes)

    def handle_endtag(self, tag):
        self._open = None, {}

    def handle_data(self, data):
        if self._open[1].get("id") == "data":
            self.data = json.loads(data, object_hook=_unpacked)
        elif self._open[0] not in ("script", "style"):
            self.text += data

    def files(self, kind):
        chosen = [link for link in self.links if link.startswith(f"data:{kind};")]
        return [base64.b64decode(link.partition(",")[2]) for link in chosen]

    def csv(self, **options):
        return pd.read_csv(io.BytesIO(self.files("text/csv")[0]), **options)

    def column(self, name):
        """By label."""
        column = next(one for one in self.data["columns"] if one["name"] == name)
        values = pd.Series(column["values"], self.data["labels"])
        return values.map(dict(enumerate(column["levels"]))) if column["levels"] else values
