"""Everything that came in with the picks, in the one form that the rest of gridloc takes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from gridloc._types import Ints

_ATTRIBUTE = "bulletin"


@dataclass(frozen=True, eq=False)
class Bulletin:
    """Events, their picks, and what the input reported of them.

    Missing text is '', a missing number NaN and a missing time NaT. Ids are as the input wrote
    them. Only `picks` may bear on a location: the rest is for comparison and for output.

    `picks` has a row for every pick line, in the order of the input:

    - `event_id, network, station, phase, time, uncertainty_s`
    - `weight`: the analyst's, from 0 to 1, where the format has one. It divides the default pick
      error of a pick without `uncertainty_s`. A pick of weight 0 is not `defining`.
    - `defining, phase_locked, clock_ok`
    - `backazimuth_deg, backazimuth_uncertainty_deg, slowness_s_deg, slowness_uncertainty_s_deg`
    - `pick_id` (a publicID, or an arid), `location, channel, agency`
    - `onset, polarity, evaluation_mode`, in QuakeML's words (`impulsive`, `positive`, `manual`)
    - `source_file, source_line`, and `problem`, which says why a row cannot be used

    `events` has a row for every event, in order of first mention, whether or not it has picks.
    Every `event_id` of the other tables is in it, once.

    - `event_id`; `resource_id`, the input's own, which differs if two events shared it
    - `time, latitude, longitude, depth_km, magnitude, magnitude_type`: the preferred ones
    - `description`, such as the name of the region
    - `quakeml`: for QuakeML and a Catalog, the whole `<event>` element with its namespaces, to
      which a writer can add an origin and lose nothing. `pick_id` names the picks in it.

    `origins` has every reported origin:
    `event_id, origin_id, preferred, time, latitude, longitude, depth_km, agency`.

    `magnitudes` has every reported magnitude:
    `event_id, magnitude_id, origin_id, preferred, magnitude, magnitude_type, agency`.
    """

    picks: pd.DataFrame
    events: pd.DataFrame
    origins: pd.DataFrame
    magnitudes: pd.DataFrame

    @cached_property
    def event_of_pick(self) -> Ints:
        """Each pick's row of `events`."""
        index, event_ids = pd.factorize(self.picks["event_id"])
        return pd.Index(self.events["event_id"]).get_indexer(event_ids)[index]

    def to_frame(self) -> pd.DataFrame:
        """The picks, with the other tables riding along in `attrs` for `with_reports_of`."""
        picks = self.picks.copy(deep=False)
        picks.attrs[_ATTRIBUTE] = _Rider(", ".join(picks["source_file"].cat.categories))
        picks.attrs[_ATTRIBUTE].bulletin = self
        return picks

    def with_reports_of(self, frame: pd.DataFrame) -> "Bulletin":
        """Puts back what `to_frame` left with `frame`, from which these picks were taken."""
        rider = frame.attrs.get(_ATTRIBUTE)
        if not isinstance(rider, _Rider):
            return self
        whole, event_ids = rider.bulletin, self.events["event_id"]
        # Whoever selected some of the events does not want those that never had picks.
        if pd.Index(whole.picks["event_id"].unique()).isin(event_ids).all():
            event_ids = pd.concat([whole.events["event_id"], event_ids]).drop_duplicates()
        events = pd.concat([whole.events, self.events]).drop_duplicates("event_id")
        events = events.set_index("event_id").loc[pd.Index(event_ids)].reset_index()
        origins, magnitudes = (
            table[table["event_id"].isin(event_ids)].reset_index(drop=True)
            for table in (whole.origins, whole.magnitudes)
        )
        return Bulletin(self.picks, events, origins, magnitudes)


class _Rider(str):
    """Text, since pandas saves `attrs` as JSON; never copied, since it copies them at each step."""

    bulletin: Bulletin

    def __deepcopy__(self, memo: object) -> Self:
        return self
