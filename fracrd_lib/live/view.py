"""An `IsosurfaceView` in a notebook: PyVista's scene in the browser, under two sliders."""

import base64
import html
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.core.pylabtools import print_figure

from ..plots.isosurfaces import IsosurfaceView, box_of, can_render
from ..progress import in_live_kernel

_LEVELS = 100  # steps of the slider
_HELP = "x is red, y green and z blue. Drag to turn it, and scroll to go inside."


def bundle(view: IsosurfaceView) -> Any:
    if in_live_kernel() and can_render():
        return _widget(view)._repr_mimebundle_() | {"text/plain": repr(view)}
    figure = view.figure()
    plt.close(figure)
    return {"image/png": base64.b64encode(print_figure(figure, "png")).decode()}


def _widget(view: IsosurfaceView) -> Any:
    options = {"continuous_update": False}
    level = ipywidgets.FloatSlider(description="level", readout_format=".3g", **options)
    times = [(f"{t:.4g}", k) for k, t in enumerate(view.times)]
    time = ipywidgets.SelectionSlider(options=times, value=view.index, description="t", **options)
    caption, scene = ipywidgets.HTML(), ipywidgets.VBox()

    def redraw(change: Any = None) -> None:
        if change and change.owner is level:
            view.level = level.value
        view.index = time.value
        low, high = view.slider_range()
        level.unobserve(redraw, "value")  # a new range must not count as a choice of level
        with level.hold_trait_notifications():
            level.min, level.max, level.value = low, high, view.shown_level
            level.step = (high - low) / _LEVELS
        level.observe(redraw, "value")
        caption.value = f"{html.escape(view.title)}. {box_of(view.field)}<br>{_HELP}"
        old, scene.children = scene.children, [view.scene()]
        for widget in old:
            widget.close()

    level.observe(redraw, "value")
    time.observe(redraw, "value")
    redraw()
    sliders = ipywidgets.HBox([level, time] if times[1:] else [level])
    return ipywidgets.VBox([sliders, scene, caption])
