"""Read the files that the commands are given."""

import sys
from pathlib import Path

from solvers.core.json_text import Document, read_json


def read_document(file: Path) -> Document:
    """A JSON file, or standard input for `-`."""
    return read_json(sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes())
