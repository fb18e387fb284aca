"""`gridloc invert`: synthetic Earths, real bulletins with half left out, Wells, and its cost."""

from collections.abc import Callable, Iterator
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator

import gridloc
from bench import harness
from bench.harness import DATA, Row, size
from tests.support.layered_picks import (
    FOUR_LAYERS,
    Crust,
    layered_picks,
    network,
    plane_km,
    timed_picks,
)
from tests.support.straight_rays import KM_PER_DEG, apart_km

#: A node is crossed, and a layer well sampled, if so many rays pass through it.
_CROSSED, _WELL_SAMPLED = 20, 200
#: The checkerboard's blocks, east, north and down; and its background's Vp at 0 and 40 km.
_BLOCK_KM, _GRADIENT = np.array([25.0, 25.0, 12.0]), (5.2, 7.0)
_FLAT = ("--earth", "flat")
#: For the real bulletins: no perturbed starts, and last tables as coarse as the iterations'.
_COARSE = 2
_BRIEF = {"1d": ("--starts", 0), "3d": ("--spacing", _COARSE)}
_CALAVERAS = (
    "Calaveras",
    *(DATA / "calaveras" / n for n in ("picks.pha", "station.dat", "model.csv")),
)
_IRAN = "Iran", DATA / "iran" / "bulletin.nordic", DATA / "stations" / "isc_stalist", "ak135"


def run(folder: Path) -> Iterator[Row]:
    for part in (layers, blocks, sines, moho, nothing, calaveras, iran, halves, wells, cost):
        yield from part(folder)


def invert(folder: Path, method: str, picks: object, stations: object, *more: object) -> tuple:
    """The result of the real command, and what it used."""
    folder.mkdir(parents=True, exist_ok=True)
    files = []
    for name, given in (("picks", picks), ("stations", stations)):
        if isinstance(given, pd.DataFrame):
            given.to_csv(folder / f"{name}.csv", index=False)
        files.append(folder / f"{name}.csv" if isinstance(given, pd.DataFrame) else given)
    more = (*more, *("--iterations", 1) * size(0, 1), "-q", "--overwrite", "-o", folder / method)
    usage = harness.gridloc("invert", files[0], "--stations", files[1], "--method", method, *more)
    return gridloc.open_results(folder / method), usage


def layers(folder: Path) -> Iterator[Row]:
    events, stations = network(size(200, 40), 15, 60, 24, seed=1)
    picks = layered_picks(FOUR_LAYERS, events, stations)
    for name, factor in (
        ("fast", 1.08),
        ("slow", 0.92),
        ("off by turns", 1 + 0.08 * (-1) ** np.arange(5)),
    ):
        start = FOUR_LAYERS.scaled(factor).write(folder / "start.csv")
        more = "--model", start, *_FLAT, *("--starts", 2) * size(0, 1)
        result, _ = invert(folder / name, "1d", picks, stations, *more)
        found = pd.read_csv(result.settings["model"])
        middle_km = found["depth_km"] + found["depth_km"].diff(-1).abs().fillna(2) / 2
        layer = np.searchsorted(FOUR_LAYERS.top_km, middle_km) - 1
        off = np.abs(found[["vp", "vs"]] - np.column_stack(FOUR_LAYERS[1:])[layer]).to_numpy()
        sampled = found[["vp_rays", "vs_rays"]].to_numpy() >= _WELL_SAMPLED
        error_km = np.median(apart_km(result.origins, events))
        yield Row(
            f"Four synthetic layers, from a start 8% {name}",
            f"{sampled.sum()} well-sampled speeds within {off[sampled].max():.3f} km/s; "
            f"median hypocentre error {error_km:.2f} km",
            "0.1 km/s; 0.7 km",
            off[sampled].max() <= 0.1 and error_km <= 0.7,
        )


def _waves(place_km: np.ndarray) -> np.ndarray:
    """In percent. It changes sign midway between the nodes of eikonalfm's grid."""
    return 5 * np.sin(np.pi * (place_km + 0.5) / _BLOCK_KM).prod(axis=-1)


def _blocks(place_km: np.ndarray) -> np.ndarray:
    return 5 * np.sign(_waves(place_km))


def _checkered(folder: Path, events: int, stations: int, percent: Callable) -> tuple:
    """Events, stations, their picks from eikonalfm on a grid of 1 km, and the background's file."""
    from eikonalfm import distance, factored_fast_marching

    sources, sites = network(events, stations, 50, 22, seed=2)
    axes = np.arange(-55.0, 56), np.arange(-55.0, 56), np.arange(36.0)
    nodes_km = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    vp = np.interp(nodes_km[..., 2], [0, 40], _GRADIENT) * (1 + percent(nodes_km) / 100)
    # The solver starts from a node.
    sites[["longitude", "latitude"]] *= plane_km(sites).round() / plane_km(sites)
    at, seconds = np.column_stack([plane_km(sources), sources["depth_km"]]), []
    for site_km in plane_km(sites).round():
        node = (*(site_km + 55).astype(int).tolist(), 0)
        slowness = factored_fast_marching(vp, node, (1.0, 1.0, 1.0), 2)
        straight = distance(vp.shape, (1.0, 1.0, 1.0), node, indexing="ij")
        seconds.append(RegularGridInterpolator(axes, slowness * straight)(at))
    picks = timed_picks(sources, sites, np.transpose(seconds)[..., None] * [1, 1.73])
    slope = np.diff(_GRADIENT)[0] / 40
    rows = f"0,{_GRADIENT[0]},1.73,{slope},{slope / 1.73}\n40,8,1.73,0,0\n"
    folder.mkdir(parents=True, exist_ok=True)
    (start := folder / "start.csv").write_text(
        "depth_km,vp,vs,vp_gradient,vs_gradient\n"
        + rows.replace(",1.73,", f",{_GRADIENT[0] / 1.73},", 1).replace(",1.73,", ",4.6,")
    )
    return sources, sites, picks, start


def _checkerboard(folder: Path, name: str, percent: Callable) -> Iterator[Row]:
    events, stations, picks, start = _checkered(folder, size(1000, 60), size(30, 8), percent)
    more = picks, stations, "--model", start, *_FLAT, "--realisations", 0
    flat, _ = invert(folder / name, "1d", *more, "--starts", 0)
    result, _ = invert(folder / name, "3d", *more)
    place_km = np.random.default_rng(0).uniform([-55, -55, 0], [55, 55, 35], (100_000, 3))
    at = np.column_stack([place_km[:, 2], place_km[:, 1::-1] / KM_PER_DEG])
    with h5netcdf.File(result.settings["model"]) as file:
        axes = [file[axis][...] for axis in ("depth", "latitude", "longitude")]
        found = {
            key: RegularGridInterpolator(axes, file[key][...], bounds_error=False)(at)
            for key in ("vp", "vs", "rays_p", "rays_s")
        }
    nodes, vp = result.extras["nodes"], np.interp(place_km[:, 2], [0, 40], _GRADIENT)
    at_nodes = pd.Series(percent(np.column_stack([plane_km(nodes), nodes["depth_km"]])))
    for wave, background in (("p", vp), ("s", vp / 1.73)):
        crossed, change = found[f"rays_{wave}"] >= _CROSSED, found[f"v{wave}"] / background
        correlation = np.corrcoef(change[crossed], percent(place_km[crossed]))[0, 1]
        own = nodes.query(f"v{wave}_rays >= {_CROSSED}")[f"v{wave}_change_percent"]
        yield Row(
            f"A checkerboard of ± 5% in {name}, picks from eikonalfm: V{wave}",
            f"correlation {correlation:.2f} through the volume with {_CROSSED} rays or more, "
            f"and {own.corr(at_nodes):.2f} at its {len(own):,} nodes",
            "0.8",
            min(correlation, own.corr(at_nodes)) >= 0.8,
        )
    before, after = (np.median(apart_km(each.origins, events)) for each in (flat, result))
    options = {"stations": stations, "model": flat.settings["model"], "earth": "flat"}
    bare = np.median(apart_km(gridloc.locate(picks, **options, realisations=0).origins, events))
    yield Row(
        "The same: median hypocentre error",
        f"{after:.2f} km; in the best 1-D model {bare:.2f}, and {before:.2f} with its corrections",
        "half of either",
        after <= min(before, bare) / 2,
    )


def blocks(folder: Path) -> Iterator[Row]:
    return _checkerboard(folder, "blocks", _blocks)


def sines(folder: Path) -> Iterator[Row]:
    return _checkerboard(folder, "sines", _waves)


def moho(folder: Path) -> Iterator[Row]:
    """A uniform crust on a uniform mantle, whose head waves have a closed form."""
    events, stations = network(size(300, 60), size(20, 10), 180, 18, seed=4)
    crust, slope = Crust(*np.array([[0, 32], [6.1, 8.0], [3.5, 4.6]])), 0.035
    source = np.column_stack([plane_km(events), events["depth_km"]])[:, None]
    site = np.column_stack([plane_km(stations), stations["elevation_m"]])
    normal = np.array([-slope, 0, 1]) / np.hypot(slope, 1)
    above_km = (2 * crust.top_km[1] * normal[2] - (source + site) @ normal)[..., None]
    line_km = np.linalg.norm(source - site, axis=-1)[..., None]
    along_km = np.sqrt(line_km**2 - ((source - site) @ normal)[..., None] ** 2)
    slow, fast = np.column_stack(crust[1:])
    head_s = along_km / fast + above_km * np.sqrt(slow**-2 - fast**-2)
    picks = timed_picks(events, stations, np.minimum(line_km / slow, head_s))
    more = "--model", crust.write(folder / "start.csv"), *_FLAT, "--realisations", 0
    result, _ = invert(folder / "moho", "3d", picks, stations, *more)
    with h5netcdf.File(result.settings["model"]) as file:
        crossed, found_km = file["rays_moho"][...] >= _CROSSED, file["moho"][...] - crust.top_km[1]
        true_km = (slope * KM_PER_DEG * file["longitude"][...] * crossed)[crossed]
    yield Row(
        "A synthetic Moho that dips by 2°, from a level start",
        f"rms error {np.sqrt(np.mean((found_km[crossed] - true_km) ** 2)):.1f} km, from "
        f"{np.sqrt(np.mean(true_km**2)):.1f}, at {crossed.sum()} nodes that rays cross",
    )


def nothing(folder: Path) -> Iterator[Row]:
    events, stations = network(size(500, 40), 20, 60, 24, seed=3)
    picks = layered_picks(FOUR_LAYERS, events, stations, noise_s=0.1)
    start = FOUR_LAYERS.write(folder / "start.csv")
    result, _ = invert(folder / "nothing", "3d", picks, stations, "--model", start, *_FLAT)
    nodes, refitted = result.extras["nodes"], result.settings["start_refitted"]
    p, s = (
        np.sqrt(np.mean(nodes[f"{v}_change_percent"][nodes[f"{v}_rays"] >= _CROSSED] ** 2))
        for v in ("vp", "vs")
    )
    yield Row(
        "A 1-D Earth with 0.1 s of noise, inverted in 3-D",
        f"rms anomaly {p:.2f}% in Vp and {s:.2f}% in Vs, where rays cross; the true layers were "
        + ("changed" if refitted else "kept"),
        "under 1%",
        max(p, s) < 1 and not refitted,
    )


def _left_out(folder: Path, name: str, picks: Path, stations: Path, start: object) -> Iterator[Row]:
    """The odd events are inverted, and the even ones located in what they give."""
    given = gridloc.read_picks(picks).query("problem == ''")
    number = pd.factorize(given["event_id"])[0]
    odd, even = (given[number % size(2, 8) == half] for half in (0, 1))

    listed = gridloc.read_stations(stations)
    options = {"stations": listed, "spacing": _COARSE, "realisations": 0}

    def residuals_s(picks: pd.DataFrame, model: object, corrections: object = None) -> pd.Series:
        arrivals = gridloc.locate(picks, model=model, corrections=corrections, **options).arrivals
        return arrivals["residual_s"].where(arrivals["used"]).set_axis(picks.index)

    def with_terms(picks: pd.DataFrame) -> pd.Series:
        earlier = picks["time"] - pd.to_timedelta(term_s[picks.index], unit="s")
        return residuals_s(picks.assign(time=earlier), start)

    # Station terms in the usual way: mean residuals, with the events located again and again.
    term_s, by_term = pd.Series(0.0, given.index), [given["station"], given["phase"]]
    for _ in range(size(10, 1)):
        term_s += with_terms(odd).reindex(given.index).groupby(by_term).transform("mean").fillna(0)
    calibration = gridloc.calibrate(odd, stations=listed, model=start)
    found = {"start": residuals_s(even, start), "terms": with_terms(even)}
    found["calibrated"] = residuals_s(even, start, calibration)
    starts = {"1d": start, "3d": start, "3d after 1d": folder / name / "1d" / "model.csv"}
    for way, model in starts.items():
        more = *_BRIEF[way[:2]], "--model", model, "--realisations", 0
        settings = invert(folder / (name + way[2:]), way[:2], odd, stations, *more)[0].settings
        found[way] = residuals_s(even, settings["model"], settings["corrections"])
        found[f"{way} alone"] = residuals_s(even, settings["model"])
    common = pd.DataFrame(found).dropna()
    mean, median = (common**2).mean(), (common**2).median()
    for method in starts:
        fall, robust = 1 - mean[method] / mean, 1 - median[method] / median
        yield Row(
            f"{name} in {method}: residual variance of {len(common):,} picks of events left out",
            f"{mean[method]:.4f} s²: down {fall['start']:.0%} on the start, {fall['terms']:.0%} on "
            f"it with station terms ({robust['terms']:.0%} in the median square), and "
            f"{fall['calibrated']:.0%} on it calibrated. The model alone: down "
            f"{1 - mean[f'{method} alone'] / mean['start']:.0%} on the start",
            "30% on the start; 10% with terms",
            fall["start"] >= 0.3 and fall["terms"] >= 0.1,
        )


def _odd_even(folder: Path, name: str, picks: Path, stations: Path, start: object) -> Iterator[Row]:
    for method, more in _BRIEF.items():
        more = *more, "--model", start, "--realisations", 0, "--test", "odd-even"
        tests = invert(folder / f"{name}-halves", method, picks, stations, *more)[0].extras["tests"]
        found = (f"{t.wave} {t.correlation:.2f} at {t.places:,}" for t in tests.itertuples())
        yield Row(f"{name} in {method}: odd against even", f"correlation {', '.join(found)} places")


def calaveras(folder: Path) -> Iterator[Row]:
    return _left_out(folder, *_CALAVERAS)


def iran(folder: Path) -> Iterator[Row]:
    return _left_out(folder, *_IRAN)


def halves(folder: Path) -> Iterator[Row]:
    for bulletin in (_CALAVERAS, _IRAN):
        yield from _odd_even(folder, *bulletin)


def wells(folder: Path) -> Iterator[Row]:
    """The reference origins only judge."""

    def located(name: str, **options: object) -> gridloc.Result:
        files = {"stations": DATA / name / "stations.csv", "reference": DATA / name / "events.csv"}
        return gridloc.locate(DATA / name / "picks.csv", **files, **options, realisations=0)

    def errors_km(result: gridloc.Result) -> tuple[float, float]:
        offsets = result.origins[["reference_distance_km", "reference_depth_difference_km"]]
        return tuple(offsets.abs().median())

    before, sparse = errors_km(located("wells")), errors_km(located("wells-sparse"))[0]
    picks, stations, events = (DATA / "wells" / f"{n}.csv" for n in ("picks", "stations", "events"))
    for method in ("1d", "3d"):
        more = "--reference", events, "--realisations", 0, *_BRIEF[method]
        result, _ = invert(folder / "wells", method, picks, stations, *more)
        after, model = errors_km(result), result.settings["model"]
        yield Row(
            f"Wells in {method}, from ak135: median error of epicentre and of depth",
            f"{after[0]:.2f} and {after[1]:.2f} km, from {before[0]:.2f} and {before[1]:.2f}",
            "less",
            np.less(after, before).all(),
        )
        alone, corrected = (
            errors_km(
                located("wells-sparse", model=model, corrections=corrections, spacing=_COARSE)
            )[0]
            for corrections in (None, result.settings["corrections"])
        )
        yield Row(
            "The same: its sparse trials, whose picks were among those inverted",
            f"median epicentre error {alone:.1f} km in the model, and {corrected:.1f} with its "
            f"corrections, from {sparse:.1f}",
        )


def cost(folder: Path) -> Iterator[Row]:
    usages = []
    for events in (size(2000, 100), size(200, 30)):
        _, stations, picks, start = _checkered(folder, events, size(40, 8), _blocks)
        more = "--model", start, *_FLAT, "--iterations", 5, "--threads", 2
        usages.append(invert(folder / "cost", "3d", picks, stations, *more)[1])
    large, small = usages
    yield Row(
        "2,000 synthetic events, 40 stations, 5 iterations in 3-D, two threads",
        f"{large.seconds:.0f} s ({large.cpu_seconds:.0f} s of processor); {large.peak_mb:,.0f} MB",
        "600 s and 4 GB",
        large.seconds <= 600 and large.peak_mb <= 4000,
    )
    ratio = large.cpu_seconds / small.cpu_seconds
    yield Row(
        "The same, against a tenth of the events",
        f"{ratio:.1f} times the processor time, and {large.peak_mb / small.peak_mb:.1f} the memory",
        "at most 10 times",
        ratio <= 10,
    )
