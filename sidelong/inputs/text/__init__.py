"""Users' text files, read as people and spreadsheets really save them. Nothing else decodes them."""

from sidelong.inputs.text.decoding import read_text

__all__ = ["read_text"]
