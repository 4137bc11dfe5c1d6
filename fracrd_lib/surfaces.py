"""The public names for isosurfaces. Importing this loads PyVista, which `plots` does not."""

from .plots.isosurfaces import can_render, isosurface_grid, isosurface_view

__all__ = ["can_render", "isosurface_grid", "isosurface_view"]
