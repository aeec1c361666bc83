"""What some of the microgrids would cost with only the lines among them, for the rules that ask."""

from dataclasses import replace

from tieline.grid.costs import total_cost
from tieline.market.shapley import Coalition
from tieline.sims.clearing import clear
from tieline.sims.delivery.courses import course_of
from tieline.sims.delivery.operation import Market
from tieline.sims.progress import Tracker
from tieline.sims.world.world import World


def coalition_cost(world: World, market: Market, names: Coalition, done: float) -> float:
    """With their own optimizers and true costs, through the same surprises: as going alone is worked out."""
    market.tracker.tell(f"a coalition of {len(names)}", done)
    limits = replace(market.limits, tighten_bound=False)
    market, world = Market(replace(market.roster, strategies={}), limits, Tracker()), world.part(names)
    day_ahead = None if world.rolls else clear(world.expected, *market, going_alone=False)
    lived = course_of(world, day_ahead, market).delivered
    return total_cost(lived.system, lived.outcome.schedule)
