"""What a replay adds to a result."""

from dataclasses import dataclass

from netsim._geometry.packing import Packing


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """How far to trust a replay's frames, and its balance of heat. `str` gives the first in a sentence.

    Heat is in J and counts from 0 K, and `heat_stored` = `heat_supplied` + `heat_carried_in` - `heat_carried_out`.

    Attributes:
        frames: How many were used.
        origin: The trajectory's own time, in s, at which the result's is 0.
        lasting: The share of the contacts between spheres that are still there in the next frame; None without any.
        error: An estimate of what the spacing of the frames costs at the end, in K: the most by which any sphere
            differs there when only every second frame is replayed.
        rms_error: The same for the root mean square over the spheres.
        peak_error: The same for the worst sphere at any time.
        entered: How many spheres came after the first frame.
        left: How many went.
        heat_stored: The gain of all the spheres that are present.
        heat_supplied: By the walls, baths, surroundings and sources.
        heat_carried_in: By spheres that entered or grew.
        heat_carried_out: By spheres that left or shrank.
        last: The spheres of the result's `final`, in the order of their ids.
    """

    frames: int
    origin: float
    lasting: float | None
    error: float
    rms_error: float
    peak_error: float
    entered: int
    left: int
    heat_stored: float
    heat_supplied: float
    heat_carried_in: float
    heat_carried_out: float
    last: Packing

    def _facts(self) -> dict[str, float | None]:
        """All but the spheres."""
        return {name: value for name, value in vars(self).items() if name != "last"}

    def __str__(self) -> str:
        contacts = "no contacts" if self.lasting is None else f"{self.lasting:.0%} of the contacts last to the next"
        return (
            f"{self.frames:,} frames; {contacts}; the estimated error from their spacing is {self.error:.2g} K at the "
            f"worst sphere in the end ({self.rms_error:.2g} K rms), and up to {self.peak_error:.2g} K on the way"
        )
