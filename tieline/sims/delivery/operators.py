"""The operator that suits a world's market, and a whole pass through a world."""

from tieline.agents.roster import Roster
from tieline.sims.delivery.billing import rough_world
from tieline.sims.delivery.lived import Lived, Market
from tieline.sims.delivery.operation import Ask, Operator
from tieline.sims.delivery.spot_operation import SpotOperator
from tieline.sims.world.world import World


def operator_for(world: World, market: Market, ask: Ask | None = None) -> Operator:
    """It has not been opened."""
    kind = SpotOperator if world.scenario.market == "spot" else Operator
    if (rough := rough_world(world)) is None:
        return kind(world, market, None, ask)
    outlook = live(rough, market.for_("billing periods", 0.1)._replace(roster=Roster(market.roster.seed))).outcome
    return kind(world, market.for_("windows", 1), outlook, ask)


def live(world: World, market: Market) -> Lived:
    """Live through a world that is not cyclic."""
    return operator_for(world, market).open().finished()
