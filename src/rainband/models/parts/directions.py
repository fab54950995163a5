"""Laws for the direction in which a storm travels."""

from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.integrals.quadrature import gauss
from rainband.models.parts.component import cached
from rainband.models.parts.motion import Sectors, Travelling, sector_middles
from rainband.models.parts.parameter import Parameter

_NODES_IN_A_SECTOR = 16


class Cardioid(Travelling):
    """Directions that lean towards a heading, by the law of Kakou (1997, chapter 4).

    With k = `concentration`, the angle t between a storm's track and the heading has

        density = (1 + 2k cos(t))/(2 pi)

    Each storm takes the middle of the sector that its angle falls in. Its slowness, 1/speed, has
    a gamma law of shape a = 2 + (`speed_mean`/`speed_sd`)^2 and rate `speed_mean` (a - 1).

    Parameters
    ----------
    sectors
        The number of equal sectors of the compass. Use at least 16 on a real network.
    mirror_line
        A compass bearing. If it is given, half of the storms take the mirror image of the heading
        in that line.

    Examples
    --------
    >>> import rainband as rb
    >>> motion = rb.models.Cardioid(
    ...     heading=90, speed_mean=40, speed_sd=15, concentration=0.5, sectors=4
    ... )
    >>> motion.chances().round(2).tolist()  # towards NE, NW, SW and SE
    [0.41, 0.09, 0.09, 0.41]
    """

    kind = "cardioid"

    concentration: Annotated[
        float,
        Parameter(
            "",
            "preference for the heading (0 is none)",
            possible=(0, 0.5),
            zero=True,
            typical=(0.1, 0.5),
            search=(0, 0.5),
            scale="linear",
        ),
    ]
    sectors: Sectors = 16

    @property
    def has_heading(self) -> bool:
        return self.concentration > 0 and super().has_heading

    def directions(self) -> Floats:
        return sector_middles(self.sectors)

    @cached
    def chances(self) -> Floats:
        turn, half_sector = (
            self.directions() - self._mean_directions()[:, None],
            np.pi / self.sectors,
        )
        bias = 2 * self.concentration / np.pi * np.sin(half_sector) * np.cos(turn)
        return np.asarray(1 / self.sectors + bias.mean(axis=0))


class VonMises(Travelling):
    """Directions with a von Mises law, which can keep nearly all storms close to the heading.

    With k = `concentration`, the angle t between a storm's track and the heading has

        density = exp(k cos(t))/(2 pi I0(k))

    where I0 is the modified Bessel function. Sectors and speeds are as in `Cardioid`.

    Parameters
    ----------
    sectors
        The number of equal sectors of the compass. Use at least 16 on a real network.
    mirror_line
        A compass bearing. If it is given, half of the storms take the mirror image of the heading
        in that line.

    Examples
    --------
    >>> import rainband as rb
    >>> motion = rb.models.VonMises(
    ...     heading=90, speed_mean=40, speed_sd=15, concentration=10, sectors=4
    ... )
    >>> motion.chances().round(2).tolist()  # towards NE, NW, SW and SE
    [0.5, 0.0, 0.0, 0.5]
    """

    kind = "von_mises"

    concentration: Annotated[
        float,
        Parameter(
            "",
            "preference for the heading (0 is none)",
            possible=(0, 1000),
            zero=True,
            typical=(0.5, 5),
            search=(0.01, 30),
        ),
    ]
    sectors: Sectors = 16

    @property
    def has_heading(self) -> bool:
        return self.concentration > 0 and super().has_heading

    def directions(self) -> Floats:
        return sector_middles(self.sectors)

    @cached
    def chances(self) -> Floats:
        nodes, weights = gauss(_NODES_IN_A_SECTOR)
        turn = self.directions()[:, None] + (2 * nodes - 1) * np.pi / self.sectors
        log_density = self.concentration * np.cos(turn - self._mean_directions()[:, None, None])
        masses = np.exp(log_density - log_density.max()).sum(axis=0) @ weights
        return np.asarray(masses / masses.sum())


class FixedDirection(Travelling):
    """Every storm moves towards the heading. Speeds are as in `Cardioid`.

    A cell reaches a point x km east and y km north of the origin after a delay of

        (x sin(heading) + y cos(heading))/speed

    Parameters
    ----------
    mirror_line
        A compass bearing. If it is given, half of the storms take the mirror image of the heading
        in that line.

    Examples
    --------
    >>> import rainband as rb
    >>> eastward = rb.models.FixedDirection(heading=90, speed_mean=40, speed_sd=0)
    >>> eastward.directions().tolist()  # radians anticlockwise from east
    [0.0]
    """

    kind = "fixed_direction"

    def directions(self) -> Floats:
        return self._mean_directions()
