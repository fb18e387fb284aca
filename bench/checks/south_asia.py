"""The study of Reiter and others, repeated with synthetic picks. docs/south-asia.md describes it.

`python -m bench.checks.south_asia` also draws that page's figures.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import gridloc
from bench.harness import DATA, Row, size
from gridloc._synthetic import make_picks
from tests.support.trials import held, south_asia, with_noise

#: The stations, and the paper's mean depth error in km from P alone.
NETWORKS = {
    "five stations": (["NIL", "ABKT", "AAK", "HYB", "QUE"], 27),
    "four stations": (["NIL", "ABKT", "AAK", "HYB"], 88),
}
PHASES = {"P": ["P"], "P, Sn": ["P", "Sn"], "P, Sn, depth phases": ["P", "Sn", "pP", "sP"]}
NOISE_S = {"P": 0.5, "Sn": 1.0, "pP": 1.0, "sP": 1.0}
IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"


def synthetic_bulletin(draws: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Times through CRUST1.0 in 3-D, with depth phases at two stations of each event."""
    stations = south_asia("stations")
    stations = stations[stations["station"].isin(NETWORKS["five stations"][0])]
    real = south_asia("events")
    region = (real["latitude"].min() - 1, real["latitude"].max() + 1)
    region += (real["longitude"].min() - 1, real["longitude"].max() + 1)
    tables = gridloc.build_tables(
        stations, DATA / "models/crust1", list(NOISE_S), region=region, max_depth_km=270, spacing=2
    )
    events = pd.concat(real.assign(event_id=real["event_id"] + f"-{n}") for n in range(draws))
    picks = make_picks(tables, events, list(NOISE_S)).sample(frac=1, random_state=0)
    reflected = picks["phase"].isin(["pP", "sP"])
    later = picks[reflected & (picks["station"] != "QUE")].drop_duplicates(["event_id", "station"])
    picks = pd.concat([picks[~reflected], later.groupby("event_id").head(2)])
    noise_s = picks["phase"].map(NOISE_S).to_numpy()
    return with_noise(picks, noise_s).assign(uncertainty_s=noise_s), events


def study() -> Iterator[tuple[str, str, gridloc.Result, pd.DataFrame]]:
    picks, events = synthetic_bulletin(size(20, 2))
    for network, (codes, _) in NETWORKS.items():
        for name, phases in PHASES.items():
            chosen = picks[picks["station"].isin(codes) & picks["phase"].isin(phases)]
            result = gridloc.locate(chosen, stations=south_asia("stations"), reference=events)
            yield network, name, result, events


def describe(network: str, phases: str, result: gridloc.Result, events: pd.DataFrame) -> Row:
    origins, shares = result.origins, held(result, events)
    error_km = origins["reference_depth_difference_km"].abs()
    deep = origins["depth_km"] - origins["reference_depth_difference_km"] > 70
    cleared = (origins["deeper_than_15km"][deep] == "yes").mean()
    return Row(
        f"{network}; {phases}",
        f"depth error mean {error_km.mean():.0f} km, median {error_km.median():.0f} km; "
        f"90% intervals hold {shares['depth']:.0%}, regions {shares['epicentre']:.0%}; "
        f"`yes` for {cleared:.0%} of those below 70 km",
        f"the paper's real picks: {NETWORKS[network][1]} km" if phases == "P" else "",
    )


def run(folder: Path) -> Iterator[Row]:
    yield from (describe(*case) for case in study())


def draw() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.6), layout="constrained")
    panels = figure.subplots(len(NETWORKS), len(PHASES), sharex=True, sharey=True)
    for axes, case in zip(panels.flat, study(), strict=True):
        print(describe(*case))
        error_km = case[2].origins["reference_depth_difference_km"].abs()
        axes.hist(error_km.clip(upper=199), bins=range(0, 201, 10), color="steelblue")
        axes.axvline(error_km.mean(), color="firebrick", linestyle="--")
        axes.set_title(f"{case[0]}; {case[1]}", fontsize=10)
    figure.supxlabel("Depth error in km, with the mean dashed; the last bar holds all beyond it")
    figure.supylabel("Synthetic trials")
    figure.savefig(IMAGES / "south-asia-depths.png", dpi=90)
    with tempfile.TemporaryDirectory() as folder:
        from gridloc._demo.run import depth_phase_demo

        result = depth_phase_demo(Path(folder))
    for name in result.origins["event_id"]:
        result.plot(name).savefig(IMAGES / f"{name}.png", dpi=70)


if __name__ == "__main__":
    draw()
