"""The element patterns of one built design, and the models that they give."""

from dataclasses import dataclass

import numpy as np

from antopt.arrays.models.admittance import extract_admittances
from antopt.arrays.models.dipoles import IsolatedWires
from antopt.arrays.models.embedded import Embedded
from antopt.arrays.problem import ArrayProblem
from antopt.core.errors import InputError
from antopt.core.space import Array

SAMPLES_PER_BEAMWIDTH = 3  # Blank's rule of thumb


@dataclass(frozen=True, eq=False)
class Measurement:
    """`fields` (samples, polarisations, ports) of the design x, at rising angles of the problem's cut.

    Phases refer to the origin.
    """

    x: Array
    angles_deg: Array
    fields: Array

    def positions(self, plan: ArrayProblem) -> Array:
        return np.asarray(plan.variables.decode(self.x[None])[0][0])

    def check_sampling(self, plan: ArrayProblem) -> None:
        """Refuse samples that are too far apart to tell the pattern between them."""
        size = max(float(np.linalg.norm(np.ptp(self.positions(plan), axis=0))), 1.0)
        needed_deg = np.degrees(1 / (SAMPLES_PER_BEAMWIDTH * size))
        step_deg = np.diff(self.angles_deg).max() if len(self.angles_deg) > 3 else 360 / len(self.angles_deg)
        if step_deg > needed_deg:
            raise InputError(
                f"Too few pattern samples: they are up to {step_deg:.3g} degrees apart, and an array {size:.3g} "
                f"wavelengths long needs {needed_deg:.3g} or less ({np.ceil(360 / needed_deg):.0f} a circle)."
            )

    def frozen(self, plan: ArrayProblem) -> Embedded:
        """The model in which each element carries its measured pattern with it."""
        assert plan.cut is not None
        ports = plan.model.ports(plan.variables.count)
        return Embedded.from_cut(plan.cut, self.angles_deg, self.fields, self.positions(plan), ports)

    def admittances(self, plan: ArrayProblem) -> Array:
        """Every wire's current per volt at each port, (wires, ports)."""
        assert plan.cut is not None and isinstance(plan.model, IsolatedWires)
        directions = plan.cut.direction(self.angles_deg)
        return extract_admittances(plan.model.wires, self.positions(plan), directions, self.fields[:, 0])
