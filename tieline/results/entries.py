"""The figures and tables that a `Result` has as attributes, declared for editors and type checkers."""

import pandas as pd


class ResultEntries:
    """It holds no values: those are in a result's `summary` and `tables`. docs/results.md says what each means."""

    # What was run
    format: int
    name: str
    currency: str
    method: str
    market: str
    mode: str
    ev_strategy: str
    optimizer: str
    ev_optimizer: str
    settlement_rule: str
    seed: int
    steps: int
    step_minutes: float
    seconds: float
    versions: dict[str, str]
    notes: list[str]

    # Cost and proof
    total_cost: float
    scarcity_cost: float
    costs: dict[str, float]
    lower_bound: float
    gap: float
    audit: str
    cost_alone: float
    scarcity_cost_alone: float
    gap_alone: float | None
    investment_cost: float
    capital_cost: float
    cost_with_capital: float
    load_price: float | None

    # Energy
    load_kwh: float
    flexible_kwh: float
    imported_kwh: float
    exported_kwh: float
    exchanged_kwh: float
    traded_kwh: float
    passed_on_kwh: float
    peak_import_kw: float
    self_sufficiency: float | None
    self_consumption: float | None
    line_loss_kwh: float
    curtailed_kwh: float
    v2g_kwh: float
    emissions_kg: dict[str, float]

    # What went short
    unserved_kwh: float
    critical_unserved_kwh: float
    spill_kwh: float
    ev_shortfall_kwh: float
    ev_unreachable_kwh: float
    battery_shortfall_kwh: float
    flexible_shortfall_kwh: float
    reserve_shortfall_kwh: float
    stays_total: int
    stays_served: int
    ev_satisfaction: float | None

    # Tables
    dispatch: pd.DataFrame
    flows: pd.DataFrame
    prices: pd.DataFrame
    trades: pd.DataFrame
    settlement: pd.DataFrame
    bills: pd.DataFrame
    rule_bills: pd.DataFrame
    capital: pd.DataFrame
    step_costs: pd.DataFrame
    trouble: pd.DataFrame
    microgrids: pd.DataFrame
    lines: pd.DataFrame
    batteries: pd.DataFrame
    rounds: pd.DataFrame
    round_prices: pd.DataFrame
    histories: pd.DataFrame
    inputs: pd.DataFrame

    # With fleets
    vehicles: pd.DataFrame
    stays: pd.DataFrame
    fleets: pd.DataFrame

    # With events, forecast errors or rolling windows
    planned_cost: float
    perfect_foresight_cost: float
    perfect_foresight_by: str
    cost_of_uncertainty: float | None
    imbalance_kwh: float
    clearings_held: int
    stays_missed: int
    hours_islanded: float
    hours_to_first_shedding: float | None
    hours_survived: float | None
    events: pd.DataFrame
    resilience: pd.DataFrame
    clearings: pd.DataFrame
    imbalances: pd.DataFrame
    plan_dispatch: pd.DataFrame
    plan_flows: pd.DataFrame
    plan_prices: pd.DataFrame
    plan_trades: pd.DataFrame
    plan_vehicles: pd.DataFrame
    plan_stays: pd.DataFrame
    plan_fleets: pd.DataFrame

    # With bidding strategies
    late_markups: dict[str, float]
    strategies: pd.DataFrame

    # With a feeder
    min_voltage_pu: float
    max_voltage_pu: float
    max_loading: float
    feeder_loss_kwh: float
    feeder_load_kwh: float
    feeder_vehicles: int
    ev_held_back_kwh: float
    violations: int
    substation_violations: int
    limits_enforced: bool
    voltages: pd.DataFrame
    branches: pd.DataFrame
    broken_limits: pd.DataFrame
    substation: pd.DataFrame
    plan_substation: pd.DataFrame
    buses: pd.DataFrame
    wiring: pd.DataFrame

    # With `prove`
    best_known_cost: float

    # From `optimize`
    objective: str
    objective_value: float
    objective_bound: float
    objective_gap: float
    population: int
    iterations: int
    evaluations: int
    uses: pd.DataFrame
