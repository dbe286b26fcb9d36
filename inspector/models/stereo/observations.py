"""The points of boards as a rig's channels saw them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from inspector.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Observations:
    """One row for each point of each view in each channel that sees it. Views and channels count from 0."""

    view: Ints
    channel: Ints
    board: Floats
    """(N, 2) on a flat board or (N, 3) on a solid target, in the rig's unit. A view's channels share its axes."""
    pixels: Floats
    """(N, 2) in the whole frame, also where one frame holds all channels."""
    names: tuple[str, ...] = ()
    """What to call each view in a message; without them, its number."""

    def __len__(self) -> int:
        return len(self.view)

    @property
    def view_count(self) -> int:
        return int(self.view.max(initial=-1)) + 1

    @property
    def channel_count(self) -> int:
        return int(self.channel.max(initial=-1)) + 1

    @property
    def board_3d(self) -> Floats:
        return np.pad(self.board, ((0, 0), (0, 3 - self.board.shape[1])))

    def name(self, view: int) -> str:
        return self.names[view] if self.names else f"view {view}"

    def rows(self, chosen: Mask | Ints) -> Self:
        """Some rows, with the views' numbers unchanged."""
        return replace(
            self,
            view=self.view[chosen],
            channel=self.channel[chosen],
            board=self.board[chosen],
            pixels=self.pixels[chosen],
        )

    def renumbered(self) -> Self:
        """The same with the views that have no rows closed up."""
        present, view = np.unique(self.view, return_inverse=True)
        return replace(self, view=view, names=tuple(self.name(int(old)) for old in present))
