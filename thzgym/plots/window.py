"""A window that shows frames, no faster than real time."""

import time

import matplotlib.pyplot as plt

from thzgym.errors import ThzgymError
from thzgym.plots.frame import HEIGHT_PX, WIDTH_PX, Pixels

_DPI = 100
_NO_DISPLAY = (
    'render_mode="human" needs a display and a GUI toolkit for matplotlib, such as tkinter; '
    'without them, use render_mode="rgb_array" or `thzgym watch`'
)


class Window:
    """Once the user closes it, the episode runs on at full speed."""

    def __init__(self, first_frame: Pixels) -> None:
        try:
            with plt.rc_context({"toolbar": "none"}):
                self._figure = plt.figure(figsize=(WIDTH_PX / _DPI, HEIGHT_PX / _DPI), dpi=_DPI)
        except Exception as error:  # each toolkit fails in its own way
            raise ThzgymError(f"{_NO_DISPLAY} ({error})") from error
        canvas = self._figure.canvas
        if canvas.required_interactive_framework is None or canvas.manager is None:
            self.close()
            raise ThzgymError(f"{_NO_DISPLAY} (matplotlib's backend is {plt.get_backend()})")
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        self._image = axes.imshow(first_frame, interpolation="hanning")
        canvas.manager.set_window_title("thzgym")
        canvas.manager.show()
        self._shown_at_s = time.monotonic()

    @property
    def is_open(self) -> bool:
        """False once either the user or `close` has closed it."""
        return plt.fignum_exists(self._figure.number)

    def show(self, frame: Pixels, after_s: float) -> None:
        """Show a frame at least `after_s` after the last one."""
        time.sleep(max(0.0, self._shown_at_s + after_s - time.monotonic()))
        self._shown_at_s = time.monotonic()
        self._image.set_data(frame)
        self._figure.canvas.draw_idle()
        self._figure.canvas.flush_events()

    def close(self) -> None:
        """Close the window."""
        plt.close(self._figure)
