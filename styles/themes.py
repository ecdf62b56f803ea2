"""The dark and light themes, and the choices of colour for up and down."""

from textual.theme import Theme

DARK = Theme(
    name="spotdesk-dark",
    dark=True,
    primary="#6ea8fe",
    secondary="#8b95a7",
    accent="#b79cff",
    foreground="#d9dee7",
    background="#0e1219",
    surface="#161c26",
    panel="#1d2532",
    success="#3ecf8e",
    warning="#f2bd4b",
    error="#ff6b7a",
)

LIGHT = Theme(
    name="spotdesk-light",
    dark=False,
    primary="#1f5fd0",
    secondary="#5a6475",
    accent="#6d3fd1",
    foreground="#1b2230",
    background="#fbfbfc",
    surface="#f0f2f6",
    panel="#e4e8ef",
    success="#08784a",
    warning="#8f5b00",
    error="#c4243a",
)

# Up (and buy), then down (and sell): on a dark theme, then on a light one.
COLOR_SCHEMES = {
    "standard": (("#3ecf8e", "#ff6b7a"), ("#08784a", "#c4243a")),
    "color-blind": (("#56b4e9", "#f0a020"), ("#0065a8", "#a84a00")),
    "red-up": (("#ff6b7a", "#3ecf8e"), ("#c4243a", "#08784a")),
}


def side_colors(scheme: str, *, dark: bool) -> dict[str, str]:
    up, down = COLOR_SCHEMES[scheme][0 if dark else 1]
    return {"buy": up, "sell": down}
