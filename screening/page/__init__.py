"""The result page: one self-contained HTML document for a visit."""

from screening.page.rendering import Header, render, section, style_hash, stylesheet
from screening.page.view import Reader

__all__ = ["Header", "Reader", "render", "section", "style_hash", "stylesheet"]
