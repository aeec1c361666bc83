"""What a scenario says about living through its horizon."""

from tieline.sims.scenario.base import Spec


class DeliverySpec(Spec):
    """The scenario's keys for events, forecasts and rolling plans."""
