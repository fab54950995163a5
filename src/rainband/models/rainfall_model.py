"""A whole model: a season's storms for every month, over a network."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
import shapely

from rainband.core.arrays import Floats
from rainband.core.clock import Clock
from rainband.core.display import html_display
from rainband.core.durations import HOUR, Duration, to_seconds
from rainband.core.errors import ModelError, counted, listing, unknown
from rainband.core.notes import note
from rainband.core.seasons import Seasons, to_seasons
from rainband.models.description import STORM_HEADINGS, describe_storms
from rainband.models.kriging import Ungauged, Variogram
from rainband.models.mean_rain import YEAR, MeanRain
from rainband.models.moving_cells.storms import MovingCells
from rainband.models.origin import Origin
from rainband.models.parts.component import Component
from rainband.models.parts.storm_type import StormType, Windows
from rainband.models.pathway import Pathway
from rainband.models.season_model import SeasonModel
from rainband.models.single_site.point_rain import PointRain
from rainband.models.single_site.single_site import SingleSite
from rainband.network.network import Network
from rainband.network.places import Domain, Pairs, Places
from rainband.network.plane import Extent
from rainband.weather.generator import WeatherGenerator


@dataclass(frozen=True, repr=False)
class RainfallModel:
    """A whole model, with everything that a simulation needs.

    `fit` makes one, and `load_model` opens one. It cannot be changed, but `dataclasses.replace`
    gives a changed copy.

    Parameters
    ----------
    network
        The gauges, and the plane that storms move on.
    seasons
        Each season's storms, by name. Together they hold every month once.
    domain_radius
        Storms are drawn over a disc of this many km about the plane's origin. By default it
        holds the gauges and the catchment with a margin of 25%.
    clock
        The timing of the records that the model was fitted to.
    notes
        What its user should know. These go into every cube that it makes.
    replicates
        Other seasons that the records would allow, which stand for the uncertainty of the fit.
    extent
        The rectangle that a grid covers unless it has a template: by default, that of the gauges.
    variogram
        How parameters that are given by gauge are kriged to other places.
    origin
        What it was fitted to.
    weather
        Its generator of temperature and evaporation, if it has one. See `fit_weather`.
    mean_rain
        Any map whose pattern the rain follows between the gauges.
    boundaries
        The catchment's polygons in degrees, which only maps use.
    pathway
        Any warming that its rain and weather follow. The `seasons` are then those of no warming.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("denver")
    >>> list(model.seasons), model.single_site
    (['year'], True)
    """

    network: Network
    seasons: Mapping[str, SeasonModel]
    domain_radius: float = 0.0
    clock: Clock = field(default=Clock(HOUR))
    notes: tuple[str, ...] = ()
    replicates: tuple[Mapping[str, SeasonModel], ...] = ()
    extent: Extent | None = None
    variogram: Variogram = field(default_factory=Variogram)
    origin: Origin = field(default_factory=Origin)
    weather: WeatherGenerator | None = None
    mean_rain: MeanRain | None = None
    boundaries: tuple[shapely.Geometry, ...] = field(default=(), compare=False)
    pathway: Pathway | None = None

    def __post_init__(self) -> None:
        if self.domain_radius == 0:
            object.__setattr__(self, "domain_radius", self.network.domain_radius())
        to_seasons(self.calendar)
        self.check(self.network.places)
        if (
            self.mean_rain
            and not {*self.mean_rain.layers} >= {*self.seasons}
            and YEAR not in self.mean_rain.layers
        ):
            raise ModelError("Its mean_rain needs a layer for each season, or one with no name.")
        if self.weather:
            self.network.index([station.gauge for station in self.weather.stations])
        for number in range(len(self.replicates)):
            if self.replicate(number).calendar != self.calendar:
                raise ModelError(f"Replicate {number} has other seasons than the model. Remove it.")

    def __repr__(self) -> str:
        return f"<RainfallModel of {counted(len(self.network), 'gauge')}>\n{self.to_frame()}"

    def _repr_html_(self) -> str:
        title = f"Rainfall model of {counted(len(self.network), 'gauge')}"
        storms = self.describe().rename(columns=STORM_HEADINGS)
        return html_display(title, storms, "to_frame() gives the parameters.", notes=self.notes)

    def between_gauges(
        self, places: Places, elevation: Floats, network: Network | None = None
    ) -> Ungauged:
        """Set places among its gauges, or among those of a `network` that gives them heights."""
        found = Ungauged.among(network or self.network, self.variogram, places, elevation)
        if self.mean_rain is None:
            return found
        patterns = {
            found.gauges.values_of(storms.value_of(scale)).tobytes(): partial(
                self.mean_rain.logs, name
            )
            for seasons in (self.seasons, *self.replicates)
            for name, season in seasons.items()
            for storms in season.storm_types
            if (scale := storms.roles.depth_by_gauge)
        }
        return replace(found, patterns=patterns)

    @property
    def calendar(self) -> Seasons:
        """Each season's months."""
        return {name: season.months for name, season in self.seasons.items()}

    @property
    def domain(self) -> Domain:
        """Where the model rains."""
        return Domain(self.domain_radius, self.network.places)

    @property
    def storm_types(self) -> list[StormType]:
        """The storm types of all the seasons."""
        return [storms for season in self.seasons.values() for storms in season.storm_types]

    @property
    def spatial(self) -> bool:
        """Whether the model defines rain between its gauges."""
        return all(storms.spatial for storms in self.storm_types)

    @property
    def single_site(self) -> bool:
        """Whether the model describes one gauge, and has no geometry."""
        return any(isinstance(storms, SingleSite) for storms in self.storm_types)

    @property
    def generator_version(self) -> int:
        """The version of the way in which a seed becomes this model's storms."""
        return max((storms.generator_version for storms in self.storm_types), default=1)

    @property
    def kinds(self) -> list[str]:
        """The names of the parts that the model is made of."""
        parts = [part for storms in self.storm_types for part in (storms, *vars(storms).values())]
        return list(
            dict.fromkeys(f"{p.kind} ({p.family})" for p in parts if isinstance(p, Component))
        )

    def replicate(self, number: int) -> Self:
        """Give the model of one replicate. Past the last, they come round again."""
        if not self.replicates:
            raise ModelError(
                "The model has no replicates of its parameters. A fit gives them by default, to "
                "records or to statistics that have standard errors."
            )
        return replace(self, seasons=self.replicates[number % len(self.replicates)], replicates=())

    def in_year(self, year: int | None) -> Self:
        """Give the steady climate of one year, if the model follows a pathway.

        Parameters
        ----------
        year
            A calendar year. It may be None for a model with no pathway.

        Returns
        -------
        RainfallModel
            A model with no pathway.
        """
        if self.pathway is None:
            return self
        if year is None:
            raise ModelError("This model's climate changes with the years. Name one: --year 2070")
        degrees = float(self.pathway.warming_in(year))
        note(said := f"This is the climate of {year}, with {degrees:.2g} degrees of warming.")
        return replace(self.warmed_by(degrees), notes=(*self.notes, said))

    def warmed_by(self, degrees: float) -> Self:
        """Give the steady climate at some degrees along its pathway."""
        if self.pathway is None:
            return self
        seasons, *replicates = (
            self.pathway.seasons_at(own, degrees) for own in (self.seasons, *self.replicates)
        )
        weather = self.weather and self.weather.model_copy(
            update={"warming": self.weather.warming + degrees}
        )
        return replace(
            self, seasons=seasons, replicates=tuple(replicates), weather=weather, pathway=None
        )

    def check(self, places: Places) -> None:
        """Refuse places at which the model gives no rain."""
        self.check_domain(places)
        if not self.spatial and not set(places.spots) <= set(self.network.places.spots):
            self.check_spatial()
        for storms in self.storm_types:
            storms.check(places)

    def check_domain(self, places: Places) -> None:
        """Refuse places outside the disc over which storms are drawn."""
        if (outside := np.flatnonzero(~(places.radius <= self.domain_radius))).size:
            names = listing(dict.fromkeys(places.take(outside).ids))
            # All but moving cells are drawn for the whole disc.
            effect = "but changes the rain that a seed gives"
            if all(isinstance(storms, MovingCells) for storms in self.storm_types):
                effect = "and leaves the rain that a seed gives as it is"
            raise ModelError(
                f"These places are outside the model's domain: {names}. They lie up to "
                f"{places.radius.max():,.0f} km from its middle, so check their coordinate system, "
                "and that longitude and latitude are not swapped. If they are right, raise "
                f"domain.radius in the model file from {self.domain_radius:g} km to "
                f"{places.radius.max() + 1:.0f} or more. That needs no new fit, {effect}."
            )

    def check_spatial(self) -> None:
        """Refuse to go between the gauges, if the model cannot."""
        if self.single_site:
            raise ModelError(
                "This is a single-site model, which gives rain only at its own gauge. For other "
                "points, grids, areas or the shapes of storms, fit moving_cells to a network."
            )
        if not self.spatial:
            raise ModelError(
                "This model gives rain only at its own gauges, not at other points, on grids or "
                "over areas. For those, fit moving_cells, or stationary_bands with intensities "
                "that are not fresh and a motion other than displacements."
            )

    def describe(self) -> pd.DataFrame:
        """Tabulate each season's storm types in terms that can be pictured.

        Returns
        -------
        pandas.DataFrame
            By season and storm type: `storms_a_year` that bring any rain to a point in that
            season; the mean `depth_mm` of one there, and `duration_h` from its first rain to its
            last; `size_km` across a band, or across the smallest moving cells at half their peak;
            `speed_kmh`; the `heading` that storms move towards; and their `share` of the
            season's rain. What a model lacks is NaN.
        """
        return describe_storms(self.seasons, self.network.places)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the parameters. Those given by gauge show their median.

        Returns
        -------
        pandas.DataFrame
            A row for each storm type and parameter, with a column for each season, and then the
            `units` and the `meaning`.

        Examples
        --------
        >>> import rainband as rb
        >>> rb.load_model("denver").to_frame().columns.tolist()
        ['year', 'units', 'meaning']
        """
        rows: dict[tuple[int | str, str], dict[str, object]] = {}
        for name, season in self.seasons.items():
            for number, part in season.parts():
                for parameter, spec, value in part.shown():
                    about: dict[str, object] = {"meaning": spec.meaning, "units": spec.units}
                    rows.setdefault((number, parameter), about)[name] = value
        rows = dict(sorted(rows.items(), key=lambda row: str(row[0][0])))
        index = pd.MultiIndex.from_tuples(list(rows), names=["storm_type", "parameter"])
        return pd.DataFrame(list(rows.values()), index, [*self.seasons, "units", "meaning"])

    def at(self, gauge: str | None = None, season: str | None = None) -> PointRain:
        """Give the exact properties of the rain at a gauge.

        Parameters
        ----------
        gauge, season
            The gauge's id and the season's name. Each may be left out if there is only one.

        Returns
        -------
        PointRain
            Its methods give moments, dry probabilities, spells and spectra.

        Examples
        --------
        >>> import rainband as rb
        >>> round(rb.load_model("kelburn").at(season="Jan").autocorrelation("1h"), 2)
        0.62
        """
        if gauge is None and len(self.network) > 1:
            raise ModelError(f"Name a gauge: {listing(self.network.ids)}.")
        place = self.network if gauge is None else self.network.select([gauge])
        return PointRain(self._season(season), place.places)

    def covariance(
        self, first: str, second: str, duration: Duration, lag: int = 0, season: str | None = None
    ) -> float:
        """Give the exact covariance of two gauges' totals.

        Parameters
        ----------
        first, second
            Gauge ids. Give one twice for its variance or autocovariance.
        duration
            The length of the totals, such as ``"1h"``.
        lag
            The number of such intervals by which the second is later. It may be negative.
        season
            The season's name, which may be left out if there is only one.

        Returns
        -------
        float
            The covariance, in mm².

        Examples
        --------
        >>> import rainband as rb
        >>> model = rb.load_model("denver")
        >>> gauge = model.network.ids[0]
        >>> round(model.covariance(gauge, gauge, "1h", lag=1), 2)
        0.21
        """
        pair, window = self._pair(first, second), Windows.of(to_seconds(duration) / HOUR, lag)
        return float(self._season(season).covariance(pair, window).item())

    def joint_dry_probability(
        self, first: str, second: str, duration: Duration, lag: int = 0, season: str | None = None
    ) -> float:
        """Give the chance that two gauges' totals are both exactly zero.

        Parameters
        ----------
        first, second, duration, lag, season
            As in `covariance`.

        Returns
        -------
        float
            The chance. For Bartlett-Lewis storms on a network it is simulated, and a note says so.

        Examples
        --------
        >>> import rainband as rb
        >>> model = rb.load_model("denver")
        >>> gauge = model.network.ids[0]
        >>> round(model.joint_dry_probability(gauge, gauge, "1h", lag=1), 2)
        0.93
        """
        pair, window = self._pair(first, second), Windows.of(to_seconds(duration) / HOUR, lag)
        self.label_simulated_dryness()
        return float(self._season(season).joint_dry_probability(pair, window).item())

    def label_simulated_dryness(self) -> None:
        """Say so if joint dry probabilities come from simulation."""
        if kinds := {storms.kind for storms in self.storm_types if storms.joint_dry_is_simulated}:
            note(f"The joint dry probabilities of {listing(kinds)} are simulated, not exact.")

    def _pair(self, first: str, second: str) -> Pairs:
        return self.network.places.pairs(self.network.index([first]), self.network.index([second]))

    def _season(self, name: str | None) -> SeasonModel:
        if name is None and len(self.seasons) == 1:
            return next(iter(self.seasons.values()))
        if name is None:
            raise ModelError(f"Name a season: {listing(self.seasons)}.")
        if name not in self.seasons:
            raise ModelError(unknown("season", name, self.seasons))
        return self.seasons[name]
