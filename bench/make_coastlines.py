"""Makes gridloc/_report/data/coastlines.npz from land-10m.json of the npm package world-atlas 2.

python -m bench.make_coastlines land-10m.json
"""

import json
import sys
from pathlib import Path

import numpy as np
import shapely

from gridloc._report.coast import FILE, STEP_DEG


def rings(topology):
    """Each ring as longitudes and latitudes, and whether it is a hole in the land."""
    scale, shift = (topology["transform"][name] for name in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for polygon in topology["objects"]["land"]["geometries"][0]["arcs"]:
        for rank, ring in enumerate(polygon):
            yield np.concatenate([arcs[a] if a >= 0 else arcs[~a][::-1] for a in ring]), rank > 0


def simplified(ring):
    """In steps of the file's grid, anticlockwise about the ring's smaller side."""
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    line = shapely.LineString(ring).simplify(1.5 * STEP_DEG).segmentize(1.0)
    points = shapely.get_coordinates(line)
    turning = np.diff(points[:, 0]) @ (90 + (points[1:, 1] + points[:-1, 1]) / 2)
    return np.round(points[:: -1 if turning > 0 else 1] / STEP_DEG).astype(np.int32)


def main(source):
    found = [(simplified(ring), hole) for ring, hole in rings(json.loads(source.read_text()))]
    # Antarctica comes as a hole in a ring that is the pole itself.
    found = [
        (ring, hole and ring[:, 1].max() * STEP_DEG > -60)
        for ring, hole in found
        if len(np.unique(ring, axis=0)) > 3 and ring[:, 1].max() * STEP_DEG > -89
    ]
    steps = np.diff(np.concatenate([ring for ring, _ in found]), axis=0, prepend=0)
    np.savez_compressed(
        FILE,
        longitude_steps=steps[:, 0].astype(np.int32),
        latitude_steps=steps[:, 1].astype(np.int32),
        sizes=np.array([len(ring) for ring, _ in found], np.int32),
        is_water=np.array([hole for _, hole in found]),
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
