"""One colour a kind, in every page and figure. The hues are Okabe and Ito's, which colour-blind readers tell apart."""

INK = "#1b2430"
MUTED = "#5d6877"
FAINT = "#c9cfd8"
RULE = "#e6e9ee"

KINDS = {
    "renewable": "#009e73",
    "generator": "#e69f00",
    "battery": "#cc79a7",
    "fleet": "#56b4e9",
    "flexible": "#7f5a2e",  # Okabe and Ito have no hue left; this one is darker than its neighbours
    "trade": "#0072b2",
    "utility": "#8d96a3",
    "unserved": "#d55e00",
    "spill": "#f0e442",
    "load": INK,
    "own": "#7fceb9",
    "loss": "#5d6877",
}
KIND_NAMES = {
    "renewable": "Renewables",
    "generator": "Generators",
    "battery": "Batteries",
    "fleet": "Vehicles",
    "flexible": "Flexible loads",
    "trade": "Other microgrids",
    "utility": "Utility",
    "unserved": "Unserved",
    "spill": "Spill",
    "load": "Load",
    "own": "Feeder’s units",
    "loss": "Feeder’s losses",
}
OWN_USE = "#cfc2a8"  # energy that never leaves its microgrid
TROUBLE = KINDS["unserved"]

# For things that are no kind of asset, such as cases or optimizers. These are Paul Tol's muted hues.
SERIES = ("#332288", "#44aa99", "#cc6677", "#999933", "#882255", "#88ccee", "#117733", "#aa4499")

# From cheap to dear. Lightness falls all the way, so it reads in grey too.
PRICES = ("#fdf3c4", "#f9c58d", "#e88a8a", "#a8559b", "#43257a")

# From the lowest voltage allowed over 1 pu to the highest, and from an idle branch to one at its rating.
VOLTAGES = ("#8c4a05", "#eda23b", "#f7f7f2", "#9d8fc9", "#43257a")
LOADINGS = ("#cdd9e2", "#7cc0e6", "#1f83bf", "#0a3a66")
BROKEN = "#d7191c"  # a limit; redder than TROUBLE, which is too like a low voltage
PRICE_PARTS = {"energy": "#b9c1cc", "loss": KINDS["generator"], "congestion": KINDS["trade"], "voltage": "#aa4499"}


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def tint(colour: str, strength: float) -> str:
    """`colour` mixed with white: 0 is white and 1 the colour itself."""
    return "#" + "".join(f"{round(255 - (255 - part) * strength):02x}" for part in bytes.fromhex(colour[1:]))
