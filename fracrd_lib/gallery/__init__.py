"""The gallery: the paper's claims, with the figures and results of the full-size runs."""

from .files import build
from .outline import featured

__all__ = ["build", "featured"]
