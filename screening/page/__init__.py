"""The result page: one self-contained HTML document for a visit."""

from screening.page.rendering import Header, render, section, style_hash, stylesheet

__all__ = ["Header", "render", "section", "style_hash", "stylesheet"]
