"""What to tell the user about how far the windows see."""

from collections.abc import Iterator

from tieline.scenario.limits import MAX_PLANNED_STEPS
from tieline.sims.world.world import World

WIDE_GAP = 0.005


def on_stated_windows(world: World) -> Iterator[str]:
    """Known before the run: windows under a day that do not overlap leave their stores to a rule of thumb."""
    if not (world.scenario.rolling and world.rolls and world.look_ahead_steps == world.every_steps):
        return
    if world.windows.guessed_steps:
        return
    stays = 0
    for fleet in (visits.booked for visits in world.visits.values() if visits.booked.strategy != "uncoordinated"):
        window = fleet.slots.step // world.every_steps
        stays += int((window[fleet.slots.first[:-1]] != window[fleet.slots.first[1:] - 1]).sum())
    batteries = sum(len(m.batteries) for m in world.forecast.microgrids if not m.battery_rule)
    effects = [f"{stays:,} stay(s) outlast a window and charge their share in it"] if stays else []
    effects += [f"{batteries:,} battery(s) must end each window at a set SOC"] if batteries else []
    if effects:
        yield (
            f"The windows do not overlap, so {' and '.join(effects)}, whatever the prices after it. That can cost a "
            f"tenth more. Unless it is meant, set {_overlapping(world)}."
        )


def on_guessed_hours(world: World) -> Iterator[str]:
    if world.rolls and world.windows.guessed_steps:
        yield (
            "The windows do not overlap, so each values what it leaves in its stores as if the "
            f"{world.windows.guessed_steps * world.clock.step_h:g} h after it were like those of the day before. "
            f"To let them see the real forecast, set {_overlapping(world)}."
        )


def _overlapping(world: World) -> str:
    every_h = world.every_steps * world.clock.step_h
    return f"`rolling: {{look_ahead_h: {every_h + 24:g}, every_h: {every_h:g}}}`"


def on_suited_windows(world: World, gap: float) -> Iterator[str]:
    """For a horizon that is in windows only because it is long. `gap` is that of its plan with foresight."""
    if world.cuts_billing_periods:
        yield (
            "A window sees only part of its billing period, so it can misjudge what a peak or a tier is worth. The gap "
            "includes what that costs."
        )
    if world.scenario.rolling or not world.rolls:
        return
    clock = world.clock
    look_ahead_h, every_h = world.look_ahead_steps * clock.step_h, world.every_steps * clock.step_h
    if world.windows.seams:
        yield f"The horizon is planned a billing month at a time, each looking {look_ahead_h - every_h:g} h further."
    else:
        yield f"The horizon is planned in windows of {look_ahead_h:g} h, one every {every_h:g} h."
    if (
        gap > WIDE_GAP
        and not world.is_agent_led
        and any(m.batteries and not m.battery_rule for m in world.forecast.microgrids)
    ):
        most_h = min(clock.steps, MAX_PLANNED_STEPS) * clock.step_h
        yield (
            "Part of the gap may be a store that needs longer sight than the windows give. To find out, set "
            f"`rolling: {{look_ahead_h: {min(4 * look_ahead_h, most_h):g}, every_h: {every_h:g}}}`, "
            f"or a look-ahead of up to {most_h:g} h."
        )
