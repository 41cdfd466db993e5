"""A corridor's links as index arrays, so that every junction is computed by the same few lines."""

import numpy as np

from sumo_dp.road.corridor import Corridor


class Topology:
    """Who sends to whom.

    Senders are the cells, then a queue before each entry, then one that never sends. Receivers are
    the cells, then the road beyond each exit.
    """

    def __init__(self, corridor: Corridor) -> None:
        cells, mainline = len(corridor), corridor.mainline_count
        self.off_ramps = corridor.off_ramps
        self.entries = np.array([0, *corridor.on_ramps])
        self.exits = np.array([mainline - 1, *corridor.off_ramps])
        queues = cells + np.arange(len(self.entries))
        beyond = cells + np.arange(len(self.exits))
        nobody = cells + len(queues)
        merges = np.array([corridor.junction(ramp) for ramp in corridor.on_ramps], dtype=int)
        diverges = np.array([corridor.junction(ramp) for ramp in corridor.off_ramps], dtype=int)
        splits = np.arange(len(diverges))

        self.like = np.concatenate([np.arange(cells), self.exits])
        """For each receiver, the cell whose diagram it has."""
        self.main_sender = np.arange(len(self.like)) - 1
        self.main_sender[self.entries] = queues
        self.main_sender[self.off_ramps] = diverges - 1
        self.main_sender[beyond] = self.exits
        self.ramp_sender = np.full(len(self.like), nobody)
        self.ramp_sender[merges] = corridor.on_ramps
        self.portion = np.zeros(len(self.like), dtype=int)
        """Each receiver's row in (1, splits, 1 - splits): its part of the main sender's flow."""
        self.portion[self.off_ramps] = 1 + splits
        self.portion[diverges] = 1 + len(splits) + splits

        self.target = np.zeros(nobody + 1, dtype=int)
        """For each sender, the receiver straight ahead."""
        self.target[:mainline] = 1 + np.arange(mainline)
        self.target[self.exits] = beyond
        self.target[corridor.on_ramps] = merges
        self.target[queues] = self.entries
        if corridor.is_ring:
            # The last cell feeds the first, and traffic from the entry merges in as from a ramp.
            self.main_sender[0], self.ramp_sender[0] = mainline - 1, queues[0]
            self.main_sender[beyond[0]], self.target[mainline - 1] = nobody, 0
        self.turn_off = np.zeros(nobody + 1, dtype=int)
        """Each sender's row in (1, off-ramps): the off-ramp that can hold it back."""
        self.turn_off[diverges - 1] = 1 + splits
