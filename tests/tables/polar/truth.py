"""Synthetic 3-D models whose times are known without the solver, and a way to read its tables.

Points are east, north and depth in km, on a flat Earth centred at 0°, 0°.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridloc._core.geometry import Earth, length
from gridloc._core.phases import PHASES
from gridloc._models import Columns, load_model
from gridloc._tables.polar import PolarGrid, StationProgram, volume_depth_axis
from gridloc._tables.tiles import TILE, TileSet

FLAT, SPHERE = Earth("flat"), Earth("sphere")
AK135 = load_model("ak135")
VP_OVER_VS = 1.75
TAUP = Path(__file__).parents[1] / "taup_ak135.csv"


def columns_of(depth_km, vp, surface_km, moho_km, conrad_km=None):
    depth_km = np.stack(np.broadcast_arrays(*depth_km, surface_km), -1)[:, :-1].astype(float)
    vp = np.stack(np.broadcast_arrays(*vp, surface_km), -1)[:, :-1].astype(float)
    return Columns(depth_km, vp, vp / VP_OVER_VS, surface_km, 0 * surface_km, moho_km, conrad_km)


class Everywhere:
    """A 1-D model, given as a 3-D one."""

    def __init__(self, background=AK135):
        self.background = background

    def columns(self, latitude, longitude):
        m, ones = self.background, np.ones(len(latitude))
        knots = (np.outer(ones, a) for a in (m.depth_km, m.vp_km_s, m.vs_km_s))
        return Columns(*knots, 0 * ones, 0 * ones, m.moho_km * ones, m.conrad_km * ones)


@dataclass(frozen=True)
class Plane:
    depth_km: float
    dip_deg: float = 0.0
    towards_deg: float = 0.0

    @property
    def normal(self):
        """Pointing down."""
        dip, towards = np.radians([self.dip_deg, self.towards_deg])
        return np.array(
            [-np.sin(dip) * np.sin(towards), -np.sin(dip) * np.cos(towards), np.cos(dip)]
        )

    def depth_at(self, points):
        return self.depth_km - points[..., :2] @ self.normal[:2] / self.normal[2]

    def height_of(self, points):
        return (self.depth_at(points) - points[..., 2]) * self.normal[2]


@dataclass(frozen=True)
class TiltedGradient:
    gradient: tuple = (0.002, -0.003, 0.015)
    vp_km_s: float = 6.0
    surface: Plane = Plane(0.0)
    background = AK135

    def speed(self, points):
        return self.vp_km_s + points @ self.gradient

    def columns(self, latitude, longitude):
        points = FLAT.points(latitude, longitude)
        level, depths = self.speed(points), (-60.0, 400.0)
        vp = [level + self.gradient[2] * depth for depth in depths]
        return columns_of(depths, vp, self.surface.depth_at(points), 0 * level + 40)

    def time(self, start, end):
        g = np.linalg.norm(self.gradient)
        return (
            2
            / g
            * np.arcsinh(g * length(end - start) / 2 / np.sqrt(self.speed(start) * self.speed(end)))
        )


@dataclass(frozen=True)
class DippingMoho:
    """A uniform crust on a uniform mantle."""

    moho: Plane
    surface: Plane = Plane(0.0)
    crust_km_s: float = 6.0
    mantle_km_s: float = 8.0
    #: Whether water fills whatever is beneath sea level.
    has_sea: bool = False
    background = AK135

    def columns(self, latitude, longitude):
        points = FLAT.points(latitude, longitude)
        surface_km = self.surface.depth_at(points)
        top_km = np.minimum(surface_km, -9)
        moho_km = np.maximum(self.moho.depth_at(points), top_km)
        vp = [self.crust_km_s] * 2 + [self.mantle_km_s] * 2
        columns = columns_of([top_km, moho_km, moho_km, 500], vp, surface_km, moho_km)
        return replace(columns, water_km=self.has_sea * np.maximum(surface_km, 0))

    def direct(self, start, end):
        return length(end - start) / self.crust_km_s

    def _legs(self, start, end):
        first, second = self.moho.height_of(start), self.moho.height_of(end)
        return (
            first,
            second,
            np.sqrt(np.maximum(length(end - start) ** 2 - (first - second) ** 2, 0)),
        )

    def past_critical_km(self, start, end):
        first, second, run = self._legs(start, end)
        return run - (first + second) * np.tan(np.arcsin(self.crust_km_s / self.mantle_km_s))

    def head(self, start, end):
        """Continued inside the critical distance, where there is no such wave."""
        first, second, run = self._legs(start, end)
        vertical = np.sqrt(self.crust_km_s**-2 - self.mantle_km_s**-2)
        return run / self.mantle_km_s + (first + second) * vertical

    def first(self, start, end):
        """From a start in the crust. To the mantle, the least time over the crossing point."""
        first, second, run = self._legs(start, end)
        crossing = np.linspace(0, 1, 2001)[:, None] ** 2 * run
        through = np.hypot(crossing, first) / self.crust_km_s
        through += np.hypot(run - crossing, second) / self.mantle_km_s
        head = np.where(self.past_critical_km(start, end) > 0, self.head(start, end), np.inf)
        return np.where(second < 0, through.min(axis=0), np.minimum(self.direct(start, end), head))

    def bounced_head(self, start, sources, incoming=1.0, reflected=1.0):
        """The head wave reflected at the surface, with each leg's slowness times those factors."""
        return np.array(
            [
                bounce_time(
                    self.surface,
                    source,
                    lambda at: incoming * self.head(start, at),
                    lambda at, to=source: reflected * self.direct(at, to),
                )
                for source in sources
            ]
        )


@dataclass(frozen=True)
class Sampled:
    """Any function of position, at knots a kilometre apart."""

    speed: object
    bottom_km: int = 40
    background = AK135

    def columns(self, latitude, longitude):
        level, depths = FLAT.points(latitude, longitude), np.arange(-9.0, self.bottom_km + 1)
        vp = [self.speed(level + np.array([0, 0, depth])) for depth in depths]
        return columns_of(depths, vp, 0 * latitude, 0 * latitude + 35)


def bounce_time(surface, source, to_surface, from_surface):
    """The least time over bounce points about the epicentre, on finer and finer grids."""
    centre, offsets = source[:2], np.stack(np.mgrid[-1:1:41j, -1:1:41j], -1).reshape(-1, 2)
    for width_km in 100 * 0.15 ** np.arange(4):
        level = centre + width_km * offsets
        points = np.column_stack([level, surface.depth_at(level)])
        total = to_surface(points) + from_surface(points)
        centre = level[total.argmin()]
    return total.min()


def scatter(count, distance_km, depth_km, seed=1):
    random = np.random.default_rng(seed)
    distance, azimuth = random.uniform(*distance_km, count), random.uniform(0, 2 * np.pi, count)
    depth = random.uniform(*depth_km, count)
    return np.column_stack([distance * np.sin(azimuth), distance * np.cos(azimuth), depth])


class Solved:
    """One station's tables, read as the search reads them."""

    def __init__(
        self, model, phases, reach_km, max_depth_km, earth=FLAT, station=(0, 0, 0), **grid
    ):
        self.earth, self.station = earth, station
        depth_km = volume_depth_axis(model.background, grid.get("spacing", 1))
        self.grid = PolarGrid.covering(earth, depth_km, reach_km, max_depth_km, **grid)
        wanted = [PHASES[name] for name in phases.split(",")]
        self.tables = {
            t.phase.name: t
            for t in StationProgram(model, earth, station, self.grid, wanted).solve()
        }

    def at(self, phase, points):
        """On a flat Earth."""
        return self.at_places(phase, *FLAT.coordinates(points * [1, 1, 0]), points[:, 2])

    def at_places(self, phase, latitude, longitude, depth_km):
        grid, table, tile = self.grid, self.tables[phase], np.zeros(1, TILE)
        tile["sheets"], tile["distances"], tile["depths"] = table.values.shape
        tile["is_mean_slowness"], tile["sensor_depth_km"] = table.is_mean_slowness, self.station[2]
        tile["first_azimuth_deg"] = grid.first_azimuth_deg
        tile["sheets_per_deg"], tile["farther"] = 1 / grid.azimuth_step_deg, -1
        tile["distance_knee_km"] = grid.axis.knee_km
        tile["distance_scale"] = table.distance_parts * grid.axis.scale
        tile["distance_root"] = grid.distance_root
        tiles = TileSet(table.values.ravel(), tile, grid.depth_km, self.earth.curvature)
        start, end = self.earth.points(*self.station[:2]), self.earth.points(latitude, longitude)
        azimuth_deg = self.earth.azimuth_deg(start, end)
        time, beyond = tiles.look_up(
            np.zeros(len(end), int), length(end - start), azimuth_deg, depth_km
        )
        assert not beyond.any()
        return time


def one_path(model, phases, station, source):
    """The time of each phase on a sphere. The ends are latitude, longitude and depth."""
    start, end = SPHERE.points(*station[:2]), SPHERE.points(*source[:2])
    distance_km, sector_deg = (
        SPHERE.distance_km(start, end),
        (SPHERE.azimuth_deg(start, end) - 1, 2),
    )
    solved = Solved(
        *(model, phases, distance_km + 1, source[2], SPHERE, station),
        sector_deg=sector_deg,
        nearest_km=distance_km - 1,
    )
    return [solved.at_places(name, *np.array(source)[:, None])[0] for name in phases.split(",")]


def most(errors):
    """The size that 95% of them are within. A missing time counts as a large error."""
    return np.percentile(np.nan_to_num(np.abs(errors), nan=1e3), 95)
