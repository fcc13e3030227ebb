"""How things look, the same in pictures and pages.

A user is a black square, a repeater a filled disc, and a bypassed site a hollow diamond.
"""

# Okabe and Ito's colours, told apart with any colour vision.
BLUE, ORANGE, VERMILION = "#0072b2", "#e69f00", "#d55e00"
GREEN, PURPLE, SKY, BROWN = "#009e73", "#cc79a7", "#56b4e9", "#7a4a00"
# A ring of this colour is a site's load, and a vermilion one a weak point.
LOAD = "#444444"
# For routes that run side by side.
LANES = (ORANGE, BLUE, GREEN, PURPLE, SKY, BROWN)

# In pixels. A fibre is as wide as this, and a step more for each route on it.
BARE_WIDTH = 1.5
_WIDEST = 12.0


def width_step(most_routes: float) -> float:
    return min(BARE_WIDTH, (_WIDEST - BARE_WIDTH) / max(most_routes, 1))
