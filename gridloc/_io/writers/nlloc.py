"""NonLinLoc's hypocentre-phase file, with each event at the centre of its own projection."""

import math
from collections.abc import Iterator
from statistics import NormalDist, median
from urllib.parse import quote

from gridloc._core.result import ResultRecord
from gridloc._core.version import VERSION
from gridloc._io.writers.amplitudes import as_given, has_amplitude
from gridloc._io.writers.events import Event, Row, events_of, moment, phase_of, seconds
from gridloc._io.writers.fields import plain
from gridloc._io.writers.origins import ellipse_km2
from gridloc._io.writers.output import Before, Output

_PHASES = (
    "PHASE ID Ins Cmp On Pha  FM Date     HrMn   Sec     Err  ErrMag    Coda      Amp       Per  >"
    "   TTpred    Res       Weight    StaLoc(X  Y         Z)        SDist    SAzim  RAz  RDip RQual"
    "    Tcorr"
)
_ONSETS, _POLARITIES = {"impulsive": "i", "emergent": "e"}, {"positive": "U", "negative": "D"}
#: The format's ellipse is at 68%, where χ² of two degrees of freedom is this.
_CHI2_68 = 2.30


def _body(result: ResultRecord, before: Before) -> bytes:
    sensors = result.stations["depth_m"] - result.stations["elevation_m"]
    depth_km = [*(sensors.to_numpy(float) / 1000).tolist(), 0.0]  # the last is for no station
    events = (event for event in events_of(result, before) if event.located)
    return "".join(f"{line}\n" for event in events for line in _event(event, depth_km)).encode()


def _word(text: str) -> str:
    """Fields are parted by spaces and may be quoted, so those are escaped as in a URL."""
    return quote(text, safe="!#$&()*+,/:;=?@[]") or "?"


def _event(event: Event, sensor_km: list[float]) -> Iterator[str]:
    ours, time = event.ours, moment(event.ours.time)
    place = f"{ours.latitude:.6f} Long {ours.longitude:.6f} Depth {ours.depth_km:.6f}"
    status = "Location completed."
    if event.has("edge"):
        status = "WARNING: the best fit is on the edge of the search volume, a grid boundary."
    yield f'NLLOC "{_word(ours.event_id)}" "LOCATED" "{status}"'
    yield f"PUBLIC_ID {_word(ours.event_id)}"
    # The time of the run would make two runs' files differ.
    yield f'SIGNATURE "gridloc   gridloc:v{VERSION} run:01Jan1970 00h00m00"'
    yield 'COMMENT "{}"'.format(plain(", ".join(event.remarks())).replace('"', "'"))
    yield f"HYPOCENTER  x 0 y 0 z {ours.depth_km:.6f}  OT {seconds(time):.6f}  ix -1 iy -1 iz -1"
    yield f"GEOGRAPHIC  OT {time:%Y %m %d  %H %M} {seconds(time):9.6f}  Lat {place}"
    yield (
        f"QUALITY  Pmax -1 MFmin -1 MFmax -1 RMS {_number(ours.rms_s)} Nphs {ours.n_used} "
        f"Gap {_number(ours.gap_deg)} Dist {_number(ours.nearest_km)} "
        f"Mamp {_magnitude(event, ('ml', 'mb', 'ms'))} Mdur {_magnitude(event, ('md', 'mc'))}"
    )
    yield _statistics(event)
    yield f"STAT_GEOG  ExpectLat {place}"
    yield (
        f"TRANSFORM  AZIMUTHAL_EQUIDIST RefEllipsoid WGS-84  LatOrig {ours.latitude:.6f}  "
        f"LongOrig {ours.longitude:.6f}  RotCW 0.000000"
    )
    yield from (_quality(event), _uncertainty(ours), _PHASES)
    yield from (_phase(pick, ours.time, sensor_km[pick.station_row]) for pick in event.timed)
    yield from ("END_PHASE", "END_NLLOC", "")


def _number(value: float | None) -> str:
    """An event that correlations alone have placed has no picks to give an RMS or a gap."""
    return "-1" if value is None else f"{value:g}"


def _magnitude(event: Event, kinds: tuple[str, ...]) -> str:
    """With its count of stations. gridloc's own comes before the input's."""
    for size in (*event.our_magnitudes, *event.magnitudes):
        if size.magnitude_type.lower() in kinds:
            return f"{size.magnitude:.2f} {size.n_stations or 0:.0f}"
    return "-9.9 0"


def _chi2(confidence: float) -> float:
    return -2 * math.log(1 - confidence)


def _statistics(event: Event) -> str:
    """The covariance of the Gaussian that has this ellipse and this depth interval."""
    xx = yy = xy = zz = 0.0
    if ellipse := ellipse_km2(event.ours):
        level = event.ours.confidence
        xx, yy, xy = (term / _chi2(level) for term in ellipse)
        zz = ((event.solution.depth_error_km or 0) / NormalDist().inv_cdf((1 + level) / 2)) ** 2
    return (
        f"STATISTICS  ExpectX 0 Y 0 Z {event.ours.depth_km:g}  CovXX {xx:g} XY {xy:g} XZ 0 "
        f"YY {yy:g} YZ 0 ZZ {zz:g} EllAz1 0 Dip1 0 Len1 -1 Az2 0 Dip2 0 Len2 -1 Len3 -1"
    )


def _quality(event: Event) -> str:
    ours, used_km = event.ours, event.used_km or [-1]
    return (
        f"QML_OriginQuality  assocPhCt {len(event.timed)}  usedPhCt {ours.n_used}  "
        f"assocStaCt -1  usedStaCt {ours.n_stations}  depthPhCt -1  "
        f"stdErr {_number(ours.rms_s)}  azGap {_number(ours.gap_deg)}  "
        f"secAzGap {_number(ours.secondary_gap_deg)}  gtLevel -  "
        f"minDist {min(used_km):g} maxDist {max(used_km):g} medDist {median(used_km):g}"
    )


def _uncertainty(ours: Row) -> str:
    minor = major = azimuth = -1.0
    if ours.semi_major_km is not None:
        scale, azimuth = math.sqrt(_CHI2_68 / _chi2(ours.confidence)), ours.major_azimuth_deg
        minor, major = scale * ours.semi_minor_km, scale * ours.semi_major_km
    return (
        f"QML_OriginUncertainty  horUnc -1  minHorUnc {minor:g}  maxHorUnc {major:g}  "
        f"azMaxHorUnc {azimuth:g}"
    )


def _phase(pick: Row, origin_us: int, sensor_km: float) -> str:
    """A station that has no coordinates is put at the epicentre, with no weight."""
    time, distance_km, azimuth_deg = (
        moment(pick.time, 4),
        pick.distance_km or 0,
        pick.azimuth_deg or 0,
    )
    angle = math.radians(azimuth_deg)
    sizes = (pick.duration_s, as_given(pick)[0] if has_amplitude(pick) else None, pick.period_s)
    residual_s, known = pick.residual_s or 0.0, pick.residual_s is not None
    travel_s = (pick.time - origin_us) / 1e6 - residual_s if known else 0.0
    east_km, north_km = distance_km * math.sin(angle), distance_km * math.cos(angle)
    ray = " -1.0  -1.0  0"  # azimuth, angle from straight down, and quality
    if pick.takeoff_deg is not None:
        ray = f"{pick.source_azimuth_deg:5.1f} {pick.takeoff_deg:5.1f}  9"
    return (
        f"{_word(pick.station):12} ?    {_word(pick.channel):4} {_ONSETS.get(pick.onset, '?')} "
        f"{_word(phase_of(pick)):6} {_POLARITIES.get(pick.polarity, '?')} {time:%Y%m%d %H%M} "
        f"{seconds(time):9.4f} GAU {pick.uncertainty_s or pick.error_s or 0:9.4g} "
        f"{' '.join(_number(size).rjust(9) for size in sizes)} > "
        f"{travel_s:9.4f} {residual_s:9.4f} {pick.weight or 0:9.4f} "
        f"{east_km:9.4f} {north_km:9.4f} {sensor_km + 0.0:9.4f} {distance_km:9.4f} "
        f"{azimuth_deg:6.2f} {ray}     0.0000"
    )


OUTPUTS = (Output("bulletin.hyp", _body),)
