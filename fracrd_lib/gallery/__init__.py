"""The gallery: the paper's claims, with the figures and results of the full-size runs."""

from .files import PAGE, build, page
from .outline import featured

__all__ = ["PAGE", "build", "featured", "page"]
