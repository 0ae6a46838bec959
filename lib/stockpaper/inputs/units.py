"""Units of weight, as people write them."""

import re

POUND = 0.45359237
_KILOGRAMS = {
    "g|grams?": 0.001,
    "kgs?|kilos?|kilogram(me)?s?": 1.0,
    "t|mt|tonnes?|metricton(ne)?s?": 1000.0,
    "kt": 1e6,
    "lbs?|pounds?": POUND,
    "klbs?": 1000 * POUND,
}


def kilograms_in(unit: str) -> float | None:
    """Kilograms in one `unit`, such as "t" or "1000 lb". None if it is not a known weight."""
    text = re.sub(r"[\s_,.']", "", unit.casefold())
    thousands = re.match(r"(1?000s?|thousands?)(of)?", text)
    for pattern, kilograms in _KILOGRAMS.items():
        if re.fullmatch(pattern, text[thousands.end() if thousands else 0 :]):
            return kilograms * (1000 if thousands else 1)
    return None
