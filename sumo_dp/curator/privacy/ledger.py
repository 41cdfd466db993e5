"""The account that each trip keeps of its own privacy loss."""

import numpy as np

from sumo_dp.units import Floats, Ints

# Keeps rounding in sums and square roots from carrying a trip over its allowance.
_MARGIN = 1 - 1e-9


class Ledger:
    """Scales a trip's contributions so that the squared loss in each account stays in bounds.

    The scale depends on that trip's own past alone, so a vehicle could work it out on board.
    """

    def __init__(self) -> None:
        self._spent: dict[int, dict[str, float]] = {}

    def charge(
        self, trips: Ints, accounts: list[str], costs: Floats, limits: Floats, fade: Floats
    ) -> Floats:
        """The weight, from 0 to 1, of each contribution that would cost `costs` in full.

        Costs and the accounts' `limits` are squared losses. Each pair of trip and account appears
        once. Once less than the share `fade` of its limit is left, it pays less in step with what
        is left. It never pays more than that.
        """
        books = [self._spent.setdefault(trip, {}) for trip in trips.tolist()]
        spent = np.array([book.get(name, 0.0) for book, name in zip(books, accounts, strict=True)])
        left = np.maximum(limits * _MARGIN - spent, 0.0)
        fading = np.divide(left, fade * limits, out=np.ones(len(left)), where=fade > 0)
        paid = np.minimum(costs * np.minimum(fading, 1.0), left)
        for book, name, total in zip(books, accounts, (spent + paid).tolist(), strict=True):
            book[name] = total
        return np.sqrt(np.divide(paid, costs, out=np.ones(len(paid)), where=costs > 0))

    def forget(self, trips: list[int]) -> None:
        """Drop trips that can never contribute again."""
        for trip in trips:
            self._spent.pop(trip, None)
