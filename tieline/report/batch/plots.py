"""`batch.plot`: the page's figures, one at a time."""

from tieline.report.batch import charts, verdict
from tieline.report.batch.tables import BatchTables
from tieline.report.figure import Figure, NothingToDraw, place_of
from tieline.report.text import money

OUTCOMES = {
    "violations": "Limits broken, bus- and branch-steps",
    "ev_held_back_kwh": "Charging on arrival held back, kWh",
    "min_voltage_pu": "Lowest voltage, pu",
    "unserved_kwh": "Unserved load, kWh",
    "ev_shortfall_kwh": "Vehicles' shortfall, kWh",
    "flexible_shortfall_kwh": "Flexible loads' shortfall, kWh",
    "max_loading": "Highest loading, share of rating",
    "emissions_kg.co2": "CO₂, kg",
    "exchanged_kwh": "Traded, kWh",
    "peak_import_kw": "Peak import, kW",
    "self_sufficiency": "Self-sufficiency, share",
    "curtailed_kwh": "Curtailed, kWh",
    "imported_kwh": "Bought from the utility, kWh",
}


class BatchPlots:
    """Each method returns a `Figure`, which shows in a notebook and has `save`."""

    def __init__(self, batch: BatchTables) -> None:
        self._batch = batch

    def ranking(self) -> Figure:
        """The cases from the cheapest on, with their capital cost and payback."""
        batch = self._finished()
        caption = f"In {money(batch.plan['currency'])}, over the horizon. {verdict.about_payback(batch)}".strip()
        caption += f" The cheapest {charts.MOST_BOXES} are shown." * (len(batch.cases) > charts.MOST_BOXES)
        return Figure(f"Cases by {batch.cost_name.lower()}", caption, charts.ranking(batch))

    def effect(self, key: str | None = None, figure: str = "cost_with_capital") -> Figure:
        """A column of `runs` against a key that the study varies; by default the first. Named cases are `case`."""
        batch, key = self._finished(), self._key(key)
        if figure == "cost_with_capital":
            title, values = self._money(batch.cost_name), batch.cost
        else:
            place_of(figure, batch.figures, "figure")
            title, values = OUTCOMES.get(figure) or batch.quantity(figure).heading, batch.by_case(figure)
        split = charts.split_by(batch, key)
        caption = f"Colours are {batch.quantity(split).words}. " if split else ""
        heading = f"{title.partition(',')[0]} by {batch.quantity(key).words}"
        return Figure(heading, caption + self._averaged(key, split), charts.effect(batch, key, values, title))

    def savings(self, key: str | None = None) -> Figure:
        """What each value of a key saves against its first, paired draw by draw."""
        batch, key = self._finished(), self._key(key)
        quantity = batch.quantity(key)
        chart = charts.savings(batch, key, self._money("Saving after capital" if batch.has_capital else "Saving"))
        first = quantity.amount(charts.levels(batch, key)[0])
        return Figure(f"Against {quantity.words} = {first}", self._averaged(key), chart)

    def distributions(self) -> Figure:
        """How each case's cost is spread over its seeds and samples."""
        batch = self._finished()
        if len(batch.runs) == len(batch.cases):
            raise NothingToDraw("each case of this batch has one run", "Give the study `seeds` or `uncertainty`.")
        caption = "Boxes span the quartiles of the runs."
        if batch.design.weights is not None:
            caption = "The weighted mean and one standard deviation."
        caption += f" The first {charts.MOST_BOXES} cases are shown." * (len(batch.cases) > charts.MOST_BOXES)
        title = " · ".join(batch.quantity(key).heading for key in batch.plan["factors"])
        return Figure(title, caption, charts.distributions(batch, self._money(batch.cost_name)))

    def sensitivity(self, name: str | None = None) -> Figure:
        """Cost against the sampled factor on one uncertain input, such as `load`; by default the first."""
        batch = self._finished()
        if not batch.sampled:
            raise NothingToDraw("this batch samples no input", "Give the study `uncertainty`, with a sampled method.")
        name = name or batch.sampled[0]
        place_of(name, batch.sampled, "uncertain input")
        chart = charts.sensitivity(batch, name, self._money(batch.cost_name))
        return Figure(f"Cost by the factor on {name}", "", chart)

    def _finished(self) -> BatchTables:
        if not (self._batch.runs.status == "ok").any():
            raise NothingToDraw("no run of this batch has succeeded", "See `batch.failed`, or resume it.")
        return self._batch

    def _key(self, key: str | None) -> str:
        varied = self._batch.varied
        if not varied:
            raise NothingToDraw("this batch has one case", "Give the study `vary` or `cases`.")
        return varied[0 if key is None else place_of(key, varied, "varied key")]

    def _averaged(self, *shown: str | None) -> str:
        others = [self._batch.quantity(key).words for key in self._batch.varied if key not in shown]
        return f"Averaged over {', '.join(others)}." * bool(others)

    def _money(self, what: str) -> str:
        return ", ".join(filter(None, [what, self._batch.plan["currency"]]))
