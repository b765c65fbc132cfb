"""Whether the frames are close enough: how many contacts last, and what leaving out every second frame changes."""

import numpy as np

from netsim._base.checks import Floats, Ints, warn
from netsim._results.replay.frames import Match, among, match
from netsim._results.replay.track import Track

_LEAST_LASTING = 0.25  # Below this share, most contacts begin and end between two frames.
# Shares of the range of temperatures, at the worst sphere:
_NOTABLE_ERROR = 0.02  # in the end,
_NOTABLE_PEAK = 0.05  # and on the way, where a contact that comes a little early or late is soon forgotten.


class Trust:
    def __init__(self) -> None:
        self.error = 0.0
        self.rms_error = 0.0
        self.peak_error = 0.0
        self._contacts = 0
        self._lasted = 0

    @property
    def lasting(self) -> float | None:
        return self._lasted / self._contacts if self._contacts else None

    def count_contacts(self, earlier: Ints, later: Ints, shared: Match) -> None:
        """Both lists of pairs are sorted. The contacts of spheres that have left do not count."""
        count = len(shared.known)
        if not (shared.stayed.all() and shared.known.all()):
            rows = np.full(len(shared.stayed), -1)
            rows[shared.stayed] = np.flatnonzero(shared.known)
            earlier = rows[earlier]
            earlier = earlier[earlier.min(axis=1) >= 0]
        self._contacts += len(earlier)
        self._lasted += int(among(earlier[:, 0] * count + earlier[:, 1], later[:, 0] * count + later[:, 1]).sum())

    def compare(self, ids: Ints, temperature: Floats, coarse: Track) -> None:
        """The temperatures of the run at the time that the track of every second frame has reached."""
        shared = match(coarse.ids, ids)
        difference = coarse.temperature[shared.stayed] - temperature[shared.known]
        if difference.size:
            self.error = float(np.abs(difference).max())
            self.rms_error = float(np.sqrt(np.mean(difference**2)))
            self.peak_error = max(self.peak_error, self.error)

    def warn(self, span: float) -> None:
        lasting = self.lasting
        collides = lasting is not None and lasting < _LEAST_LASTING
        if not collides and self.error <= _NOTABLE_ERROR * span and self.peak_error <= _NOTABLE_PEAK * span:
            return
        contacts = ""
        if collides:
            contacts = f"only {lasting:.0%} of {self._contacts:,} contacts last from one frame to the next, "
            contacts += "so most collisions fall between the frames; "
        warn(
            f"the frames are too sparse: {contacts}leaving out every second frame changes spheres by up to "
            f"{self.error:.2g} K in the end and {self.peak_error:.2g} K on the way, in a range of {span:.3g} K, and "
            f"the error is about as large{' or larger' if collides else ''}; write frames more often, several for "
            "each contact's duration"
        )
