"""Pictures: the project's style and panels, `Solution.plot`, movies and isosurfaces."""

from .panels import *  # noqa: F403
