"""`gridloc depth-phases`: its null, real explosions and earthquakes, and synthetic echoes."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from obspy.taup import TauPyModel
from scipy import signal

import gridloc
from bench import harness
from bench.harness import Row, size
from bench.waveforms import (
    SNR_BAND,
    WAVEFORMS,
    arguments,
    events_of,
    noise_like,
    started_at,
    stream_of,
)
from gridloc._waveforms.archive import Archive
from gridloc._waveforms.catalogue import Catalogue
from gridloc._waveforms.depth.cepstrum import DELAYS_S, RATE_HZ
from gridloc._waveforms.depth.run import echo_reader, stack_of
from gridloc._waveforms.depth.stack import SOURCE_S, Null, Stack
from gridloc._waveforms.depth.verdict import judge
from gridloc._waveforms.records import TraceLog

LEVELS = (0.01, 0.05, 0.1)


def run(folder: Path) -> Iterator[Row]:
    for part in (calibration, commands, subsets, noise, echoes, speed):
        yield from part(folder)


def rates(p_values) -> str:
    shares = ", ".join(f"{np.mean(np.less_equal(p_values, level)):.1%}" for level in LEVELS)
    return f"{shares} of {len(p_values)}"


def holds(p_values) -> bool:
    """No rate is above its level by more than two standard errors."""
    errors = [2 * np.sqrt(level * (1 - level) / len(p_values)) for level in LEVELS]
    found = [np.mean(np.less_equal(p_values, level)) for level in LEVELS]
    return bool((np.subtract(found, errors) <= LEVELS).all())


def calibration(folder: Path) -> Iterator[Row]:
    """The null is fitted to two test sites, and judged on the third."""
    events, source = events_of("explosions"), WAVEFORMS / "explosions"
    catalogue = Catalogue(started_at(events, 33), source / "stations.csv")
    reader = echo_reader(catalogue, Archive(source, source / "stations.xml"), False)
    stacks = [stack_of(event, reader, TraceLog(event), Null()) for event in catalogue.events]
    by_site = {
        site: [stacks[i] for i in rows] for site, rows in events.groupby("site").groups.items()
    }
    fitted, in_use = asdict(fitted_null(list(by_site.values()))), asdict(Null())
    yield Row(
        "The null, fitted to all 31 explosions",
        ", ".join(f"{name} {value:.3g}" for name, value in fitted.items()),
        "the one in use, within 10% or 0.02",
        all(np.isclose(fitted[name], in_use[name], 0.1, 0.02) for name in fitted),
    )
    whole, parts, single, deep = [], [], [], 0
    for site in by_site:
        null = fitted_null([own for other, own in by_site.items() if other != site])
        own = []
        for i in np.flatnonzero(events["site"] == site):
            trials = with_subsets(replace(stacks[i], null=null))
            verdicts = [judge(each, catalogue.events[i], 0.01) for each in trials]
            deep += sum(not each.reason and each.depth_km > 15 for each in verdicts)
            whole.append(verdicts[0].p_value)
            single += [null.site_p_value(s, np.nanmax(null.score(s))) for s in stacks[i].sites]
            own += [each.p_value for each in verdicts]
        parts += own
        yield Row(f"p ≤ 0.01, 0.05, 0.1 at {site}, left out; with subsets of the sites", rates(own))
    yield Row("The same, for all three", rates(parts))
    yield Row("The same, with no subsets", rates(whole), "at most 1%, 5%, 10%", holds(whole))
    yield Row("The same, for each site's highest peak", rates(single))
    yield Row("Depths over 15 km accepted in those", f"{deep} of {len(parts)}", "none", not deep)


def with_subsets(stack: Stack) -> list[Stack]:
    """The whole network, and then some of three sites or more."""
    random, count = np.random.default_rng(1), len(stack.sites)
    sizes = random.integers(3, count, 20) if count > 3 else []
    chosen = sorted({tuple(sorted(random.choice(count, each, False))) for each in sizes})
    return [stack] + [
        replace(stack, sites=[stack.sites[i] for i in own], delay_s=stack.delay_s[list(own)])
        for own in chosen
    ]


def fitted_null(by_site: list[list[Stack]]) -> Null:
    """Moments of log F; then the crossings, so that p ≤ 0.05 once in 20 at the worst test site."""
    stacks = [stack for own in by_site for stack in own]
    logs = [np.log([site.f_statistic for site in stack.sites]) for stack in stacks]
    mean, deviation = np.nanmean(np.vstack(logs)), np.nanstd(np.vstack(logs))
    products = pairs = 0
    for score in ((each - mean) / deviation for each in logs):
        count = np.isfinite(score).sum(axis=0)
        products += np.nansum(score, axis=0) ** 2 - np.nansum(score**2, axis=0)
        pairs += count * (count - 1)
    design = np.array([np.ones(len(DELAYS_S)), np.exp(-DELAYS_S / SOURCE_S)])
    shared = np.linalg.solve(design * pairs @ design.T, design @ products).clip(0)
    null = Null(mean, deviation, *shared)

    crossings_hz = 0.0
    for own in by_site:
        trials = [each for stack in own for each in with_subsets(replace(stack, null=null))]
        peaks = [each.scanned_s * np.exp(-(each.score.max() ** 2) / 2) for each in trials]
        crossings_hz = max(crossings_hz, -np.log(0.95) / np.quantile(peaks, 0.05))
    return replace(null, crossings_hz=crossings_hz)


def errors_km(depths: pd.DataFrame) -> pd.DataFrame:
    """Of the deep earthquakes that were accepted."""
    found = depths[depths["accepted"]].merge(events_of("deep"), on="event_id", suffixes=("", "_0"))
    error_km = found["depth_km"] - found["depth_km_0"]
    is_wrong = error_km.abs() > np.maximum(12, 0.1 * found["depth_km_0"])
    return found.assign(error_km=error_km, is_wrong=is_wrong)


def commands(folder: Path) -> Iterator[Row]:
    depths = {}
    for name in ("explosions", "deep"):
        harness.gridloc("depth-phases", *arguments(name, 33, folder), "-o", folder / name)
        depths[name] = pd.read_csv(folder / name / "depths.csv")
    accepted_km = depths["explosions"].query("accepted")["depth_km"]
    yield Row(
        "31 explosions, started from 33 km",
        f"{len(accepted_km)} accepted",
        "none deeper than 15 km",
        not (accepted_km > 15).any(),
    )
    found = errors_km(depths["deep"])
    yield Row(
        "10 deep earthquakes, started from 33 km: those accepted, less the catalogue's depth",
        ", ".join(f"{row.event_id} {row.error_km:+.1f} km" for row in found.itertuples()),
        "3 or more; each within 12 km or 10%",
        len(found) >= 3 and not found["is_wrong"].any(),
    )


@cache
def tables_of(name: str) -> gridloc.Tables:
    return gridloc.build_tables(WAVEFORMS / name / "stations.csv", "ak135", "P,S,pP,sP,PcP,PP")


def solved(name: str, event: pd.DataFrame, stream: obspy.Stream, **options) -> dict:
    return gridloc.depth_phases(started_at(event, 33), stream, tables=tables_of(name), **options)


def subsets(folder: Path) -> Iterator[Row]:
    events, random = events_of("deep"), np.random.default_rng(2)
    responses = obspy.read_inventory(WAVEFORMS / "deep" / "stations.xml")
    streams = {each: stream_of("deep", each) for each in events["event_id"]}
    for share in (0.75, 0.5, 0.25):
        rows, draws = [], size(10, 1)
        for event_id, stream in streams.items():
            codes = sorted({trace.stats.station for trace in stream})
            for _ in range(draws if len(codes) > 1 else 0):
                kept = random.choice(codes, round(share * len(codes)), False)
                own = obspy.Stream([trace for trace in stream if trace.stats.station in kept])
                event = events[events["event_id"] == event_id]
                rows.append(solved("deep", event, own, responses=responses)["depths"])
        found = errors_km(pd.concat(rows))
        yield Row(
            f"The deep earthquakes with {share:.0%} of their stations, {draws} draws",
            f"{len(found) / draws:.1f} accepted in a draw; {found['is_wrong'].sum()} wrong",
            "none beyond 12 km or 10%",
            not found["is_wrong"].any(),
        )


def clear_records() -> Iterator[tuple[pd.DataFrame, list]]:
    """Each explosion with five or more good verticals, and each one's onset and distance."""
    events, listed = events_of("explosions"), pd.read_csv(WAVEFORMS / "explosions" / "traces.csv")
    good = listed.query("snr > 30 and clipped == 0 and s_before_p > 12 and s_after_p > 80")
    good = good[good["seed_id"].str.endswith("SHZ")].drop_duplicates(["event_id", "seed_id"])
    for event_id, rows in good.groupby("event_id"):
        stream, records = stream_of("explosions", event_id), []
        for row in rows.itertuples():
            trace = stream.select(id=row.seed_id)[0]
            trace.data = signal.detrend(trace.data)
            first = round((row.s_before_p + row.onset_minus_ak135_s) * RATE_HZ)
            records.append((trace, first, row.distance_deg))
        if len(records) >= 5:
            yield events[events["event_id"] == event_id], records


def in_noise(record: tuple, data: np.ndarray, snr: float, random) -> obspy.Trace:
    """The ratio is of the root mean square in the first 3 s of the record's own P."""
    trace, first, _ = record
    added = noise_like(trace.data[: first - 40], len(data), random)
    p = signal.sosfilt(SNR_BAND, trace.data)[first : first + 60]
    scale = p.std() / signal.sosfilt(SNR_BAND, added).std() / snr
    return obspy.Trace(data + scale * added, trace.stats)


def noise(folder: Path) -> Iterator[Row]:
    random, explosions = np.random.default_rng(3), list(clear_records())
    for name, gain in (("Noise alone", 0), ("5 s of real P in noise, with no echo", 1)):
        rows = []
        for event, records in explosions * size(10, 1):
            stream = obspy.Stream()
            for record in records:
                trace, first, _ = record
                kept = np.interp(np.arange(len(trace)) - first, [-40, -20, 60, 100], [0, 1, 1, 0])
                stream += in_noise(record, gain * kept * trace.data, 5, random)
            rows.append(solved("explosions", event, stream)["depths"])
        depths = pd.concat(rows).fillna({"p_value": 1})
        yield Row(
            f"{name}: p ≤ 0.01, 0.05, 0.1",
            f"{rates(depths['p_value'])}; {depths['accepted'].sum()} accepted",
            "at most 1%, 5%, 10%",
            holds(depths["p_value"]),
        )


def echoes(folder: Path) -> Iterator[Row]:
    """Each whole record, coda and all, comes again at TauP's pP and sP."""
    taup, explosions = TauPyModel("ak135"), list(clear_records())[: size(31, 3)]
    sizes = {"pP": -0.8, "sP": 0.6}
    for name, snr in (("pP", 3 / 0.8), ("P", 3)):
        random, errors_s, depth_errors_km, count = np.random.default_rng(4), [], [], 0
        for event, records in explosions * size(2, 1):
            depth_km, stream, true_s = np.exp(random.uniform(*np.log([35, 200]))), [], {}
            for record in records:
                trace, _, degrees = record
                arrivals = taup.get_travel_times(depth_km, degrees, ["P", *sizes])
                first_s = {each.name: each.time for each in reversed(arrivals)}
                data, clock = trace.data.copy(), trace.times()
                for phase in sizes.keys() & first_s.keys():
                    delay_s = true_s[trace.stats.station, phase] = first_s[phase] - first_s["P"]
                    data += sizes[phase] * np.interp(clock - delay_s, clock, trace.data, 0)
                stream.append(in_noise(record, data, snr, random))
            found = solved("explosions", event, obspy.Stream(stream))
            picks = found["picks"].query("phase == 'pP'")
            own = picks["delay_s"] - [true_s.get((code, "pP"), 0) for code in picks["station"]]
            errors_s.append(own.to_numpy(float))
            depth_errors_km += list(found["depths"].query("accepted")["depth_km"] - depth_km)
            count += 1
        picked = np.abs(np.concatenate(errors_s))
        right = sum(len(each) > 0 and abs(np.median(each)) <= 0.3 for each in errors_s)
        yield Row(
            f"Synthetic echoes from 35–200 km in real P, with {name} at 3 times the noise",
            f"pP within 0.3 s for {np.mean(picked <= 0.3):.0%} of {len(picked)} picks, and by the "
            f"median for {right} of {count} events; {len(depth_errors_km)} depths accepted, "
            f"the worst {np.abs(depth_errors_km).max(initial=0):.1f} km out",
            "90% of picks, and of events",
            min(np.mean(picked <= 0.3), right / count) >= 0.9,
        )


def speed(folder: Path) -> Iterator[Row]:
    """The whole command, with its start and its figures, once the tables are cached."""
    traces = len(pd.read_csv(WAVEFORMS / "explosions" / "traces.csv"))
    given = *arguments("explosions", 33, folder), "-o", folder / "timed", "--overwrite"
    usage = [harness.gridloc("depth-phases", *given, one_core=True) for _ in range(2)][-1]
    yield Row(
        "Depth phases for 20 traces, on one core",
        f"{20 * usage.seconds / traces:.2f} s ({20 * usage.cpu_seconds / traces:.2f} s of CPU)",
        "2 s",
        20 * usage.seconds / traces <= 2,
    )
