"""Text that keeps its size in the drawing. This imports Matplotlib, so it is itself imported only to draw."""

from typing import Any

from matplotlib.text import Text


class Lettering(Text):
    """Text whose font is `units` of the data high, however the axes are resized after it is placed."""

    units = 1.0

    def draw(self, renderer: Any) -> None:
        (_, low), (_, high) = self.get_transform().transform([(0, 0), (0, self.units)])
        self.set_fontsize(abs(high - low) / renderer.points_to_pixels(1.0))
        super().draw(renderer)
