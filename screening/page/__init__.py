"""The result page: one self-contained HTML document for a visit."""

from screening.page.rendering import Care, Header, render, section, style_hash, stylesheet
from screening.page.view import Reader

__all__ = ["Care", "Header", "Reader", "render", "section", "style_hash", "stylesheet"]
