"""Pictures: the project's style and panels, `Solution.plot`, movies and isosurfaces."""

from .panels import (
    COLOURS,
    STYLE,
    letter_panels,
    panel_grid,
    plain_log_ticks,
    shades,
    show_field,
    use_style,
)

__all__ = [
    "COLOURS",
    "STYLE",
    "letter_panels",
    "panel_grid",
    "plain_log_ticks",
    "shades",
    "show_field",
    "use_style",
]
