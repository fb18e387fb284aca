"""What the fit asks of learnt corrections: those of `calibrate`, or joint station terms."""

from typing import NamedTuple, Protocol

from gridloc._locate.readings import Readings
from gridloc._types import Floats


class Corrected(NamedTuple):
    """By observation, each in its own unit: seconds, degrees, or s/degree."""

    #: Added to the table's prediction.
    value: Floats
    #: One standard deviation of the model error that remains, the correction's own included.
    model_error: Floats
    #: [observation, 4, 4]: a square root of the covariance, east, north and down in km and in
    #: time, of a mislocation that the correction has learnt. More stations cannot average it away.
    drift: Floats | None = None
    #: From 0 to 1: how far the error was measured on like paths, and is not just the default.
    measured: Floats | float = 0.0


class Corrections(Protocol):
    """`readings` has every kind of observation, and priors must get 0 for both value and error.

    Its `station` is a row of the tables' stations and its `event` one of the bulletin's events.
    Times come as they were picked, and the fit takes differences afterwards. `model_error` is the
    default, for each path as if nothing had been learnt.
    """

    def anywhere(self, readings: Readings, model_error: Floats) -> Corrected:
        """For the first search, when the source is not yet known."""

    def at(
        self, readings: Readings, source: Floats, depth_km: Floats, model_error: Floats
    ) -> Corrected:
        """`source` is each observation's epicentre, as a point of the tables' Earth."""
