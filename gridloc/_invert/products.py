"""What an inversion leaves: the model with its resolution, corrections, origins and a page."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._calibrate.adjustment import Adjustment, Priors
from gridloc._calibrate.calibrate import record_of as calibration_record
from gridloc._calibrate.learning import learn
from gridloc._calibrate.residuals import measure
from gridloc._core.errors import InputError, counted, silenced, warn
from gridloc._core.types import Bools, Floats, Texts
from gridloc._corrections.applying import Applied
from gridloc._corrections.calibration import Calibration, CalibrationContents
from gridloc._invert.iterations import Inversion, Outcome
from gridloc._invert.layers import Layers
from gridloc._invert.nodes import Nodes
from gridloc._invert.page import Findings, page
from gridloc._invert.readings import Readings, anchors
from gridloc._invert.survey import Survey
from gridloc._invert.system import System
from gridloc._invert.trials import MODELS_OF, Pair
from gridloc._io.writing import write_folder
from gridloc._locate.magnitudes import of_whole
from gridloc._locate.run import Run
from gridloc._results.result import Result, record_of

_CORRECTIONS, _PAGE = "corrections.h5", "inversion.html"
#: A test is judged where so many rays pass, and a place is resolved if so much comes back.
_CROSSED, _RESOLVED = 20, 0.5
#: Fewer places than this agree or disagree by chance.
_LEAST_COMPARED = 3
_FEW_EVENTS, _FEW_PLACES, _POOR_CORRELATION = 50, 1 / 3, 0.5


def file_names(suffix: str, tests: list[str]) -> list[str]:
    others = [f"model_{name}{suffix}" for test in tests for name in MODELS_OF[test]]
    return [f"model{suffix}", *others, _CORRECTIONS, _PAGE]


class Products:
    """`everything` is the survey of all the picks, of which some came `too_soon` for any wave.
    `ends` are those of perturbed starts."""

    def __init__(
        self,
        everything: Survey,
        inversion: Inversion,
        outcome: Outcome,
        ends: Floats | None,
        too_soon: Bools,
        folder: Path,
    ) -> None:
        self._inversion, self._outcome, self._ends, self._folder = inversion, outcome, ends, folder
        self._pairs: list[Pair] = []
        survey, structure, values = inversion.survey, inversion.structure, outcome.values
        if not isinstance(structure, Layers):
            everything = replace(everything, sectors=survey.sectors).with_settings(
                max_depth_km=survey.options.settings.max_depth_km
            )
        model: Any = inversion.model(values)
        model = replace(model, name=str(folder / f"model{structure.suffix}"))
        tables = everything.tables(model, inversion.progress)
        terms = inversion.pick_terms(everything, values, outcome.best.path_factor)
        # A namesake on another continent must not be learnt as a station with a great delay.
        self.solved = everything.only(~too_soon).locate(tables, terms)
        self.readings = Readings.of(survey, self.solved, tables, values[structure.size :])
        system = System(structure, tables, self.readings, values, outcome.best.free)
        self._beside = {"rays": system.rays, "resolution": system.resolution(outcome.best.knobs)}
        if ends is not None and len(ends) > 1:
            self._beside["spread"] = ends.std(axis=0, ddof=1)
        del system

        priors = Priors(*anchors(everything, self.solved, tables))
        adjustment = Adjustment(tables, *measure(self.solved, tables), priors)
        surfaces, used = learn(adjustment, adjustment.solution)
        if surfaces is None:
            raise InputError("no station has one phase from two events, so nothing can be learnt")
        bulletin, options = everything.bulletin, everything.options
        excluded = np.full(len(bulletin.event_ids), "", object)
        record = calibration_record(bulletin, adjustment, surfaces, used, excluded)
        record["reference"] = options.sources["fixed"] or options.sources["priors"]
        contents = CalibrationContents(surfaces, record)
        self._calibration = Calibration(contents)
        run = Run(options, tables, Applied(surfaces, tables))
        self._result = of_whole(
            run.locate(bulletin, everything.matches, inversion.progress), bulletin, options
        )
        self._result.settings |= {"tables": None, "corrections_sha256": contents.checksum}
        self._result.settings["corrections"] = str(folder / _CORRECTIONS)

    def add(self, pair: Pair) -> None:
        self._pairs.append(pair)

    def _history(self) -> pd.DataFrame:
        left_out, (history, best) = self._inversion.left_out, self._outcome
        fitted = np.setdiff1d(self._inversion.survey.events, left_out)
        rows = [
            {"iteration": n, "misfit_s": each.misfit_s(fitted)}
            | {"left_out_misfit_s": each.misfit_s(left_out), **each.knobs._asdict()}
            | {"chosen": each is best}
            for n, each in enumerate(history)
        ]
        return pd.DataFrame(rows)

    def _correlations(self) -> pd.DataFrame:
        structure, rows = self._inversion.structure, []
        for test, changes in self._pairs:
            for wave, letter in enumerate("PS"):
                first = wave * structure.places
                crossed = np.flatnonzero(
                    self._beside["rays"][first:][: structure.places] >= _CROSSED
                )
                both = pd.DataFrame(changes).iloc[first + crossed]
                difference = float(both.diff(axis=1).iloc[:, 1].pow(2).mean()) ** 0.5
                if isinstance(structure, Nodes):  # a wrong 1-D start would make any two maps agree
                    both -= both.groupby(crossed % structure.shape[2]).transform("mean")
                (one, shared), (_, other) = both.T.to_numpy() @ both.to_numpy()
                is_telling = one * other > 0 and len(crossed) >= _LEAST_COMPARED
                correlation = shared / np.sqrt(one * other) if is_telling else np.nan
                rows.append((test, letter, len(crossed), correlation, difference))
        columns = ["test", "wave", "places", "correlation", "rms_difference_percent"]
        return pd.DataFrame(rows, columns=columns)

    def _doubts(self, tests: pd.DataFrame) -> list[str]:
        (history, best), survey = self._outcome, self._inversion.survey
        noun = "layers" if isinstance(self._inversion.structure, Layers) else "nodes"
        rays, resolution = (
            self._beside[name][: 2 * self._inversion.structure.places]
            for name in ("rays", "resolution")
        )
        resolved, reached, doubts = int((resolution >= _RESOLVED).sum()), int((rays > 0).sum()), []
        if len(survey.events) < _FEW_EVENTS:
            doubts.append(
                f"only {counted(len(survey.events), 'event')} could be used, which is few"
            )
        if resolved < max(_FEW_PLACES * reached, 1):
            doubts.append(
                f"too few rays cross, or they show little but noise: they resolve {resolved:,} of "
                f"the {reached:,} P and S {noun} that they reach. The model may locate these "
                "events, but is no picture of the Earth"
            )
        left_out = self._inversion.left_out
        if best.misfit_s(left_out) > 0.97 * history[0].misfit_s(left_out):
            doubts.append("the events that were left out fit hardly better than at iteration 0")
        for row in tests[tests["correlation"] < _POOR_CORRELATION].itertuples():
            doubts.append(
                f"the {row.test} test gives {row.wave} a correlation of only {row.correlation:.2f}"
            )
        return doubts

    def write(self, settings: dict[str, Any], reason: Texts, overwrite: bool) -> Result:
        """`reason` says why each event was not inverted."""
        structure, survey, result = self._inversion.structure, self._inversion.survey, self._result
        changes, files = self._outcome.values[: structure.size], {}
        models = {f"model_{k}": v for pair in self._pairs for k, v in pair.changes.items()}
        path = survey.scratch / "product"
        for name, values in {"model": changes, **models}.items():
            with silenced():
                structure.write(path, values, self._beside if name == "model" else {})
            files[name + structure.suffix] = path.read_bytes()
        self._calibration.write(path)
        files[_CORRECTIONS] = path.read_bytes()

        history, tests = self._history(), self._correlations()
        for doubt in (doubts := self._doubts(tests)):
            warn(doubt)
        result.extras["iterations"] = history
        result.extras["selection"] = pd.DataFrame(
            {"event_id": survey.bulletin.event_ids, "inverted": reason == "", "reason": reason}
        ).assign(left_out=self._inversion.emphasis == 0)
        if not isinstance(structure, Layers):
            result.extras["nodes"] = structure.table(changes, self._beside)
        if len(tests):
            result.extras["tests"] = tests
        result.settings |= settings | self._outcome.best.knobs._asdict()
        result.settings |= {"events_inverted": len(survey.events), "doubts": doubts}
        findings = Findings(
            structure,
            changes,
            self._beside,
            self._ends,
            self._pairs,
            survey.stations.iloc[np.unique(self.readings.station)],
            result,
        )
        files[_PAGE] = page(findings).encode()
        write_folder(record_of(result), self._folder, ["csv"], overwrite=overwrite, files=files)
        return result
