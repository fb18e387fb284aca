from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.layered_picks import Crust, layered_picks, network

#: No ray reaches its mantle.
CRUST = Crust(*np.array([[0, 5, 14, 60], [5.2, 6.0, 6.6, 8.0], [3.0, 3.45, 3.8, 4.55]]))
#: Of the first station's P and S.
LATE_S = 0.6


@pytest.fixture(scope="package")
def layered(tmp_path_factory):
    """A small synthetic bulletin, in memory and in files, and a start that is 6% fast."""
    folder, (events, stations) = tmp_path_factory.mktemp("layered"), network(60, 10, 45, 20)
    delay_s = LATE_S * (stations.index == 0)[:, None]
    picks = layered_picks(CRUST, events, stations, delay_s, noise_s=0.03)
    picks.to_csv(folder / "picks.csv", index=False)
    stations.to_csv(folder / "stations.csv", index=False)
    start = CRUST.scaled(1.06).write(folder / "start.csv")
    files = folder / "picks.csv", "--stations", folder / "stations.csv", "--earth", "flat"
    quick = {"earth": "flat", "realisations": 0, "threads": 1, "max_depth_km": 40}
    quick |= {"stations": stations, "max_distance": "150km"}
    return SimpleNamespace(
        **{"crust": CRUST, "late_s": LATE_S, "events": events, "stations": stations},
        **{"picks": picks, "start": start, "files": files, "quick": quick},
    )
