"""How spotdesk looks: the style sheet, the themes, and the inks that panes draw with."""

from pathlib import Path

STYLE_SHEETS = sorted(Path(__file__).parent.glob("*.tcss"))
