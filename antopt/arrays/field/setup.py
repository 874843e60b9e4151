"""What every design of a problem shares."""

from dataclasses import dataclass

from antopt.core.space import Array


@dataclass(frozen=True)
class Setup:
    """The beam direction, and what is known of all the layouts and weights, which allows short cuts."""

    look: Array
    """The unit vector of the beam direction."""
    extent: float
    """No design is longer, in wavelengths; it fixes how finely regions are divided."""
    on_axis: bool = False
    """Every element lies on the x axis."""
    real: bool = False
    """Every weight is real."""
    exact: bool = False
    """The referee is asking: take no short cuts."""
    flat: bool = False
    """Every element lies in the xy plane."""
    moving: bool = True
    """The variables move elements."""
    switched: bool = False
    """The variables switch elements on and off."""
    dead: tuple[int, ...] = ()
    """The elements that have failed."""
    null: Array | None = None
    """For a difference beam, the direction that it is steered to. `look` is then its higher lobe's peak."""

    @property
    def aim(self) -> Array:
        """The direction that the weights are steered to."""
        return self.look if self.null is None else self.null

    @property
    def grid_per_lobe(self) -> int:
        return 6 if self.exact else 4
