"""The public name of `plots.isosurfaces`. Importing it loads PyVista, which `plots` does not."""

from .plots.isosurfaces import can_render, isosurface_grid

__all__ = ["can_render", "isosurface_grid"]
