"""A scenario small enough to work out by hand, with names that must stay text.

SOLAR has 0, 20, 100 and 60 kW to spare. Its line sends 0, 20, 50 and 50 kW, of which 80 % reach TOWN, which buys the
other 60, 44, 20 and 20 kW for 26.40. HUT runs its 3 kW unit for 12.00 and sheds 8 kWh for 80.00. CITY charges its car
and its battery in the cheap second hour and lives on the battery in the last: it buys 10, 30, 10 and 0 kW for 7.00.
"""

SOLAR, TOWN, HUT, CITY = "<b>R&D</b>", "</script>", "=1+1", "Zürich"
UNIT = "$a^$ %{y}"
TITLE = '</title><img src="x" onerror="alert(1)">'


def scenario(**changes):
    stay = {"id": "@car", "arrival": "2024-05-14 00:00", "departure": "2024-05-14 04:00", "energy_kwh": 10}
    return {
        "name": TITLE,
        "currency": "<i>€",
        "optimizer": "exact",
        "time": {"start": "2024-05-14 00:00", "step_minutes": 60, "steps": 4},
        "utility": {"buy_price": [0.2, 0.1, 0.2, 0.3]},
        "microgrids": {
            SOLAR: {"load_kw": 10, "renewables": {"<!--": {"available_kw": [10, 30, 110, 70]}}},
            TOWN: {"load_kw": 60, "utility_link": {"import_kw": 100, "export_kw": 0}},
            HUT: {
                "load_kw": 5,
                "generators": {UNIT: {"max_kw": 3, "cost_per_kwh": 1, "emissions_kg_per_kwh": {"co2": 0.5}}},
            },
            CITY: {
                "load_kw": 10,
                "utility_link": {"import_kw": 100, "export_kw": 0},
                "batteries": {"_b": {"capacity_kwh": 10, "charge_kw": 10, "discharge_kw": 10, "soc_initial": 0}},
                "fleets": {"+cars": {"sessions": [stay], "defaults": {"charge_kw": 10}}},
            },
        },
        "lines": [{"between": [TOWN, SOLAR], "capacity_kw": 50, "loss": 0.2}],
    } | changes


def bare(microgrids=1, steps=4, step_minutes=60, load_kw=10, **changes):
    """Microgrids that only buy, with no lines, fleets or currency."""
    microgrid = {"load_kw": load_kw, "utility_link": {"import_kw": 100, "export_kw": 0}}
    return {
        "time": {"start": "2024-05-14 00:00", "step_minutes": step_minutes, "steps": steps},
        "utility": {"buy_price": 0.1, "sell_price": -1},
        "microgrids": {f"m{index}": microgrid for index in range(microgrids)},
    } | changes
