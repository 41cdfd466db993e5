"""A user's eyes and mouse, on a real sumo-gui."""

import os
import subprocess
import time
from functools import cached_property

import numpy as np
from PIL import ImageGrab

from sumo_dp.gui.canvas import PANEL

_MENU = (212, 208, 200)


def xdotool(words):
    subprocess.run(["xdotool", *words.split()], check=True)


def until(condition, meanwhile=lambda: None):
    """The window answers in its own time."""
    for _ in range(100):
        if found := condition():
            return found
        time.sleep(0.05)
        meanwhile()
    raise AssertionError("The window did not answer.")


class Screen:
    """Shapes go by their names, without our prefix."""

    def __init__(self, connection):
        self.connection = connection

    def pixels(self):
        return np.array(ImageGrab.grab(xdisplay=os.environ["DISPLAY"]))

    def shape(self, name):
        return np.array(self.connection.polygon.getShape(f"sumo-dp {name}"))

    def colour(self, name):
        return self.connection.polygon.getColor(f"sumo-dp {name}")

    def parameter(self, name, key):
        return self.connection.polygon.getParameter(f"sumo-dp {name}", key)

    def share_of_view(self, name):
        """A shape's points, from (0, 0) at the view's lower left to (1, 1)."""
        low, high = np.array(self.connection.gui.getBoundary())
        return (self.shape(name) - low) / (high - low)

    def place(self, name):
        """The pixel at a shape's middle. The panels reach all four edges of the view."""
        (left, top), (right, foot) = self._edges
        points = self.share_of_view(name)
        across, up = (points.min(axis=0) + points.max(axis=0)) / 2
        return round(left + across * (right - left)), round(foot - up * (foot - top))

    def point_at(self, name):
        xdotool("mousemove {} {}".format(*self.place(name)))

    def click(self, name):
        self.point_at(name)
        xdotool("keydown ctrl click 1 keyup ctrl")

    def show_parameter(self, name):
        """It is the last entry but one of the shape's menu."""
        self.point_at(name)
        (left, top), (right, foot) = self._edges
        xdotool("click 3")

        def menu():
            places = np.argwhere((self.pixels()[top:foot, left:right] == _MENU).all(axis=2))
            return places if len(places) > 20_000 else None

        until(lambda: menu() is not None)
        y, x = np.quantile(menu(), [0, 1], axis=0).T
        down = np.interp(0.81, [0, 1], y)
        xdotool(f"mousemove {left + x.mean():.0f} {top + down:.0f} sleep 0.2 click 1")

    @cached_property
    def _edges(self):
        return until(self._panels)

    def _panels(self):
        """Their corners, unless the screen still shows the frame of another view."""
        places = np.argwhere((self.pixels() == PANEL[:3]).all(axis=2))[:, ::-1]
        if len(places) < 100_000:
            return None
        across, up = np.ptp(places, axis=0)
        width, height = np.ptp(self.connection.gui.getBoundary(), axis=0)
        if abs(across * height / width - up) > 2:
            return None
        return places.min(axis=0).tolist(), places.max(axis=0).tolist()
