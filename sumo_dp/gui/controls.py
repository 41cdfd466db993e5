"""The row of buttons. Ctrl+click selects a shape, and that is all that TraCI tells of the mouse."""

from collections.abc import Sequence

from sumo_dp.gui.canvas import INK, PANEL_LAYER, TEXT_SIZE, Canvas, rgba
from sumo_dp.gui.lettering import shortened, text_width
from sumo_dp.gui.options import QUANTITIES, GuiOptions
from sumo_dp.gui.page import MARGIN

ON, _OFF, _WHITE = rgba("#0072B2"), rgba("#DADEE5"), rgba("#FFFFFF")
_PADDING, _GAP, _BEFORE_GROUP, _LONGEST = 0.7, 0.35, 1.6, 12.0
"""In text sizes, so that a crowded row shrinks as a whole."""


class Controls:
    """Holds what the user has chosen. `whole_road` is a request, for its reader to take back."""

    def __init__(self, canvas: Canvas, estimators: Sequence[str], options: GuiOptions) -> None:
        self._canvas, self._estimators = canvas, list(estimators)
        self.estimator, self.quantity = options.estimator or estimators[0], options.quantity
        self.chart, self.whole_road = True, options.fit_view

    def read(self) -> bool:
        """Take in the clicks since the last call, and say whether there were any."""
        clicked = False
        for number, name in enumerate(self._estimators):
            if self._was_clicked(f"estimator {number}"):
                self.estimator, clicked = name, True
        for quantity in QUANTITIES:
            if self._was_clicked(quantity):
                self.quantity, clicked = quantity, True
        if self._was_clicked("chart"):
            self.chart, clicked = not self.chart, True
        if self._was_clicked("whole road"):
            self.whole_road = clicked = True
        return clicked

    def draw(self, y: float) -> None:
        canvas = self._canvas
        groups: dict[str, list[tuple[str, str, bool]]] = {
            "Ctrl+click to switch the estimator": [
                (f"estimator {number}", shortened(name, _LONGEST), name == self.estimator)
                for number, name in enumerate(self._estimators)
            ],
            "quantity": [(name, name, name == self.quantity) for name in QUANTITIES],
            "view": [("chart", "chart", self.chart), ("whole road", "whole road", False)],
        }
        needed = sum(
            text_width(heading)
            + _PADDING
            + sum(text_width(words) + 2 * _PADDING + _GAP for _, words, _ in buttons)
            for heading, buttons in groups.items()
        ) + _BEFORE_GROUP * (len(groups) - 1)
        x, size = MARGIN, min(TEXT_SIZE, (canvas.page.width - 2 * MARGIN) / needed)
        for heading, buttons in groups.items():
            canvas.text(f"heading {heading}", (x, y), heading, size=size)
            x += size * (text_width(heading) + _PADDING)
            for name, words, is_on in buttons:
                right = x + size * (text_width(words) + 2 * _PADDING)
                face, ink = (ON, _WHITE) if is_on else (_OFF, INK)
                canvas.box(f"button {name}", (x, y - 9, right, y + 9), face, PANEL_LAYER + 1)
                place = x + size * _PADDING, y
                canvas.text(f"button {name} text", place, words, size=size, colour=ink)
                x = right + size * _GAP
            x += size * _BEFORE_GROUP

    def _was_clicked(self, name: str) -> bool:
        """A click lands on a button's face or on a letter. Both are read, to unselect both."""
        face, text = (self._canvas.was_clicked(f"button {name}{part}") for part in ("", " text"))
        return face or text
