"""Where waveforms and responses come from: files, folders, an SDS archive, or ObsPy's objects."""

import glob
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from obspy import Inventory, Stream, Trace, UTCDateTime, read, read_inventory
from obspy.clients.filesystem.sds import Client

from gridloc._core.errors import InputError, listing, warn
from gridloc._io.folders import as_paths, files_in

#: YEAR/NET/STA/CHAN.TYPE/NET.STA.LOC.CHAN.TYPE.YEAR.DAY
_SDS_FILE = "[12][0-9][0-9][0-9]/*/*/*.D/*.*.*.*.D.*.*"
_UNITS = ("m", "m/s")


class _File(NamedTuple):
    path: str
    format: str
    start: UTCDateTime
    end: UTCDateTime


class Archive:
    """Reads only the headers at first, and the samples of one event at a time."""

    def __init__(self, waveforms: Any, responses: Any = None, units: str | None = None) -> None:
        if units not in (None, *_UNITS):
            raise InputError(f"units {units!r} are not one of {', '.join(_UNITS)}")
        self.units = units
        self._held = waveforms if isinstance(waveforms, Stream) else Stream()
        self._files: list[_File] = []
        self._clients: list[Client] = []
        self.station_codes = {trace.stats.station for trace in self._held}
        if not isinstance(waveforms, Stream):
            for path in as_paths(waveforms, "waveforms must be an ObsPy Stream"):
                self._add(path)
        self._channels: dict[str, list[Any]] = {}
        for network in _inventory(responses):
            for station in network:
                for each in station:
                    codes = network.code, station.code, each.location_code, each.code
                    self._channels.setdefault(".".join(codes), []).append(each)

    def _add(self, path: str) -> None:
        if not Path(path).exists():
            raise InputError(f"{path}: no such file or folder")
        if not Path(path).is_dir():
            if not self._index(path):
                raise InputError(f"{path} is not a waveform file that ObsPy reads")
        elif next(Path(path).glob(_SDS_FILE), None):
            self._clients.append(client := Client(path))
            self.station_codes |= {code for _, code in client.get_all_stations()}
        else:
            names = files_in(path)
            others = [name for name in names if not self._index(name)]
            if len(others) == len(names):
                raise InputError(f"{path} holds no waveform file that ObsPy reads")
            if others:
                warn(f"passed over, as not a waveform file: {listing(others)}")

    def _index(self, path: str) -> bool:
        try:
            heads = [trace.stats for trace in _read(path, headonly=True)]
        except Exception:  # ObsPy's readers raise every kind
            return False
        if heads:
            span = min(head.starttime for head in heads), max(head.endtime for head in heads)
            self._files.append(_File(path, heads[0]["_format"], *span))
            self.station_codes |= {head.station for head in heads}
        return bool(heads)

    def between(self, start: UTCDateTime, end: UTCDateTime) -> Stream:
        stream = Stream([trace for trace in self._held if trace.stats.sampling_rate > 0])
        for file in self._files:
            if file.start <= end and start <= file.end:
                try:
                    stream += _read(file.path, format=file.format, starttime=start, endtime=end)
                except Exception as error:
                    warn(f"{file.path} is passed over, as it cannot be read: {error}")
        for client in self._clients:
            days = (client.get_all_nslc(datetime=time) for time in (start, end))
            for codes in sorted(set().union(*days)):
                try:
                    with warnings.catch_warnings(action="ignore"):
                        stream += client.get_waveforms(*codes, start, end, merge=None)
                except Exception as error:
                    warn(f"{'.'.join(codes)} in {client.sds_root} cannot be read: {error}")
        return stream

    def channel(self, trace: Trace) -> Any:
        """ObsPy's Channel for that time, or None."""
        listed = self._channels.get(trace.id, [])
        return next((each for each in listed if each.is_active(trace.stats.starttime)), None)


def _read(path: str, **options: Any) -> Stream:
    """ObsPy takes a name for a pattern, or for an address if it looks like one."""
    with warnings.catch_warnings(action="ignore"):
        return read(glob.escape(str(Path(path).absolute())), **options)


def _inventory(responses: Any) -> Inventory:
    if responses is None or isinstance(responses, Inventory):
        return responses or Inventory()
    inventory = Inventory()
    for given in as_paths(responses, "responses must be an ObsPy Inventory"):
        if not Path(given).exists():
            raise InputError(f"{given}: no such file or folder")
        for path in files_in(given) if Path(given).is_dir() else [given]:
            try:
                with Path(path).open("rb") as file, warnings.catch_warnings(action="ignore"):
                    inventory += read_inventory(file)
            except Exception:
                if path == given:
                    raise InputError(f"{path} is not StationXML that ObsPy reads") from None
                warn(f"passed over, as not StationXML: {path}")
    return inventory
