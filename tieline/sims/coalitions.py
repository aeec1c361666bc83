"""What some of the microgrids would cost with only the lines among them, for the rules that ask."""

from dataclasses import replace

from tieline.grid.costs import total_cost
from tieline.market.shapley import Coalition
from tieline.sims.delivery.lived import Market
from tieline.sims.delivery.passage import Passage, day_ahead_of
from tieline.sims.progress import Tracker
from tieline.sims.setup import NO_COALITIONS, refuse_a_feeder
from tieline.sims.world.world import World


def coalition_cost(world: World, market: Market, names: Coalition, done: float) -> float:
    """With their own optimizers and true costs, through the same surprises: as going alone is worked out."""
    refuse_a_feeder(world.scenario, "`Community.cost_of`", NO_COALITIONS, "Use `bills_alone` and `nodal_bills`.")
    market.tracker.tell(f"a coalition of {len(names)}", done)
    limits = replace(market.limits, tighten_bound=False)
    market, world = Market(market.roster.truthful(), limits, Tracker()), world.part(names)
    day_ahead = day_ahead_of(world, market, going_alone=False)
    lived = Passage(world, day_ahead, market).course().delivered
    return total_cost(lived.system, lived.outcome.schedule)
