"""Pictures: the project's style and panels, `Solution.plot`, movies and isosurfaces."""

from .panels import *  # noqa: F403

__all__ = ["COLOURS", "STYLE", "shades", "use_style"]  # noqa: F405
__all__ += ["letter_panels", "panel_grid", "plain_log_ticks", "show_field"]  # noqa: F405
