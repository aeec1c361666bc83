"""Refuses a study that cannot work, before anything runs."""

from collections.abc import Iterator
from contextlib import contextmanager

from tieline.errors import InputError
from tieline.grid.arrays import Floats
from tieline.scenario.messages import suggestion
from tieline.scenario.spec import Scenario
from tieline.sims.batch.cases import Case, blamed
from tieline.sims.batch.study import Study
from tieline.sims.batch.uncertainty import GROUPS, LOAD
from tieline.sims.setup import check_runnable, set_up

DEFAULTS = ("optimizer", "ev_optimizer", "ev_strategy")  # which an agent's own choice overrules
NAMES_SHOWN = 6


class Preflight:
    """Sets up one case for each value in the study, which is far fewer than a grid has."""

    def __init__(self, study: Study) -> None:
        self.study, self.blocks = study, 0
        self.seed, self.currency = 0, ""  # of the first case
        self.notes: dict[str, None] = {}
        self._tried: set[object] = set()
        self._data_fault: InputError | None = None
        self._any_works = False
        self._names = dict.fromkeys(GROUPS)
        self._scaled: dict[str, dict[str, None]] = {}

    def check(self, case: Case, scenario: Scenario) -> None:
        if not self._tried:
            self.seed, self.currency = scenario.seed, scenario.currency
        if scenario.currency != self.currency:
            self.notes["The cases have different currencies, and savings between them are not converted."] = None
        self._check_uncertainty(scenario)
        if not (values := {id(case.base), *case.labels.items()}) <= self._tried or not self._any_works:
            self._tried |= values
            self._set_up(case, scenario)

    def conclude(self) -> None:
        if self._data_fault and not self._any_works:
            raise self._data_fault
        for name in self.study.uncertainty.sd if self.study.uncertainty else ():
            if name not in self._names:
                problem = f"there is no load or renewable '{name}'"
                raise self.study._source.error(("uncertainty", "sd", name), problem, suggestion(name, self._names))
        for name in self.study.uncertainty.inputs if self.study.uncertainty else ():
            scaled = list(self._scaled.get(name, ()))
            if not scaled:
                self.notes[f"The uncertainty of {name} has no effect: it scales nothing in the scenario."] = None
            elif name in ("pv", "wind"):
                more = f" and {len(scaled) - NAMES_SHOWN} more" * (len(scaled) > NAMES_SHOWN)
                self.notes[f"Taken as {name}: {', '.join(scaled[:NAMES_SHOWN])}{more}."] = None

    def draws(self, seed: int) -> list[tuple[int, int, float, Floats | None]]:
        """The seed, number, weight and factors of each sample."""
        assert self.study.uncertainty
        with self._in_uncertainty():
            points = self.study.uncertainty.points(self.blocks, seed)
        if points.values.min() < 0:
            self.notes["Some factors were drawn below 0 and raised to it, which lifts their mean above 1."] = None
        return [(seed, index, float(points.weights[index]), point) for index, point in enumerate(points.values)]

    def _set_up(self, case: Case, scenario: Scenario) -> None:
        """A fault in a data file that only some cases meet, such as a gap on one day, is left to fail those runs."""
        try:
            setup = set_up(scenario, **{key: getattr(scenario, key) for key in DEFAULTS if key in case.changes})
            check_runnable(setup)
        except InputError as error:
            if error.file == scenario._source.file:
                raise
            self._data_fault = self._data_fault or blamed(self.study, case, error)
        else:
            self._any_works = True
            self.notes |= dict.fromkeys(setup.notes)

    def _check_uncertainty(self, scenario: Scenario) -> None:
        if not (uncertainty := self.study.uncertainty):
            return
        with self._in_uncertainty():
            blocks, inputs = uncertainty.blocks(scenario), uncertainty.input_of(scenario)
            if self.blocks not in (0, blocks):
                raise ValueError("horizons of different lengths cannot share samples. Remove block_h.")
        self.blocks = blocks
        for name, microgrid in scenario.microgrids.items():
            self._names |= dict.fromkeys(f"{name}/{part}" for part in (LOAD, *microgrid.renewables))
        for (name, asset), scaled_by in inputs.items():
            self._scaled.setdefault(scaled_by, {})[f"{name}/{asset or LOAD}"] = None
        if scenario.feeder and "load" in uncertainty.sd:
            self._scaled.setdefault("load", {})["feeder"] = None
        if scenario.utility or any(m.utility_link for m in scenario.microgrids.values()):
            self._scaled["price"] = {"utility": None}

    @contextmanager
    def _in_uncertainty(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            problem, _, cure = str(error).partition(". ")
            raise self.study._source.error(("uncertainty",), problem, cure) from None
