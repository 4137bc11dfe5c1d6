"""The public names for isosurfaces. Importing this loads PyVista, which `plots` does not."""

# ruff: noqa: F401
from .plots.isosurfaces import can_render, isosurface_grid, isosurface_view
