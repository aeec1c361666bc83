"""Writes the synthetic year of the bundled `street`: seeded noise on round shapes, fitted to no data set."""

import numpy as np
import pandas as pd

from tieline.scenario.examples import FOLDER

HOUSEHOLDS = 5


def street_year() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    times = pd.date_range("2025-01-01", periods=8760, freq="h")
    hour, summer = times.hour.to_numpy(), np.cos(2 * np.pi * (np.arange(8760) / 24 - 172) / 365)
    columns = {"time": times.strftime("%Y-%m-%d %H:%M")}
    for number in range(1, HOUSEHOLDS + 1):
        morning, evening = (
            np.exp(-(((hour - rng.normal(at, 0.7)) / width) ** 2)) for at, width in ((7, 1.5), (19, 2.5))
        )
        shape = (0.25 + 0.3 * morning + 0.7 * evening) * (1 - 0.15 * summer)
        columns[f"home{number}_kw"] = shape * rng.lognormal(-0.1, 0.45, 8760)
    daylight = np.maximum(np.cos(np.minimum(np.abs(hour - 12) / (12 + 4 * summer), 0.5) * np.pi), 0)
    columns["sun_kw"] = daylight * (0.58 + 0.3 * summer) * np.repeat(rng.beta(2.5, 1.6, 365), 24)
    weather_c = pd.Series(rng.normal(0, 22, 8760)).ewm(halflife=24).mean().to_numpy().clip(-6, 6)
    air_c = 10 + 8 * np.roll(summer, 600) + 3 * np.cos((hour - 15) / 12 * np.pi) + weather_c
    columns["heat_kw"] = 0.15 + 0.15 * np.maximum(15 - air_c, 0)
    columns["cop"] = np.clip(3 + 0.08 * air_c, 2, 4.5).round(1)
    return pd.DataFrame(columns).round(2)


if __name__ == "__main__":
    street_year().to_csv(FOLDER / "street.csv", index=False, float_format="%g", lineterminator="\n")
