"""Pictures: the project's style and panels, `Solution.plot`, movies and isosurfaces."""

from .panels import *  # noqa: F403
from .panels import __all__ as __all__
