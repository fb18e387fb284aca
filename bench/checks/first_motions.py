"""`gridloc mechanism` on the Northridge aftershocks, against HASH's solutions."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bench.harness import DATA, Row, gridloc
from tests.support.mechanisms import rotation_deg

NORTHRIDGE = DATA / "northridge"


def run(folder: Path) -> Iterator[Row]:
    given = NORTHRIDGE / "relocated"
    hashes = pd.read_csv(given / "events.csv")
    hashes.iloc[:, :5].to_csv(origins := folder / "origins.csv", index=False)
    gridloc("mechanism", origins, "--picks", given / "picks.csv", "-o", folder / "given")
    yield compared("with HASH's take-off angles", folder / "given", hashes, 10, 22, 25)

    network = "--stations", NORTHRIDGE / "stations.csv", "--model", NORTHRIDGE / "model.csv"
    gridloc("locate", NORTHRIDGE / "picks.csv", *network, "-o", folder / "located")
    usage = gridloc("mechanism", folder / "located", "-o", folder / "own", one_core=True)
    for name, source in (("relocated", given), ("catalogue", NORTHRIDGE)):
        hashes = pd.read_csv(source / "events.csv")
        check = f"from our own origins, against HASH's from its {name} ones"
        yield compared(check, folder / "own", hashes, 15, 21, 30)
    count = len(hashes)
    yield Row(
        "First motions of one event, on one core; the whole command, with its figures",
        f"{usage.seconds / count:.2f} s ({usage.cpu_seconds / count:.2f} s of CPU)",
        "0.2 s",
        usage.seconds / count <= 0.2,
    )


def compared(
    name: str, output: Path, hashes: pd.DataFrame, median_deg: float, least: int, limit_deg: float
) -> Row:
    ours = pd.read_csv(output / "mechanisms.csv").set_index("event_id").loc[hashes["event_id"]]
    angles = (each[["strike", "dip", "rake"]].to_numpy() for each in (ours, hashes))
    turn_deg = np.array([rotation_deg(*pair) for pair in zip(*angles, strict=True)])
    close, same = (turn_deg <= limit_deg).sum(), (ours["quality"] == hashes["quality"].array).sum()
    return Row(
        f"Northridge, {name}",
        f"median {np.median(turn_deg):.1f}°; {close} of {len(ours)} within {limit_deg}°; "
        f"the same grade for {same}",
        f"{median_deg}°; {least} within {limit_deg}°",
        np.median(turn_deg) <= median_deg and close >= least,
    )
