"""Numbers as a reader sees them. One that is missing is left blank."""

import math
from collections.abc import Callable

Format = Callable[[float], str]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def fixed(places: int) -> Format:
    def written(value: float) -> str:
        if not math.isfinite(value):
            return "" if math.isnan(value) else "∞" if value > 0 else "−∞"
        return f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")

    return written


whole, tenths, hundredths, thousandths = map(fixed, range(4))


def percent(share: float, places: int = 0) -> str:
    """Only none and all are written as 0% and 100%."""
    step = 10.0**-places
    if 0 < 100 * share < step:
        return f"<{step:g}%"
    if 100 - step < 100 * share < 100 - 1e-9:
        return f">{100 - step:g}%"
    return "" if math.isnan(share) else f"{100 * share:.{places}f}%"


def rate(share: float) -> str:
    return percent(share, 1)


def probability(value: float) -> str:
    """Never rounded to certainty."""
    return ">0.99" if value > 0.99 else "<0.01" if value < 0.01 else hundredths(value)


def small(value: float) -> str:
    """Two significant digits, as a power of ten below 0.001."""
    if not 0 < value < 0.001:
        return "" if math.isnan(value) else f"{value:#.2g}" if value > 0 else "0"
    digits, power = f"{value:.1e}".split("e")
    return f"{digits} × {power_of_ten(int(power))}"


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_RAISED)


def general(value: float) -> str:
    """For a quantity of any size."""
    return whole(value) if abs(value) >= 100 else "" if math.isnan(value) else f"{value:.3g}"


def distance(metres: float) -> str:
    if math.isnan(metres):
        return ""
    return f"{general(metres / 1000)} km" if metres >= 1000 else f"{general(metres)} m"


def extent(width: float, height: float) -> str:
    """Of a rectangle in metres, to two digits."""
    unit, size = ("km", 1000) if max(width, height) >= 1000 else ("m", 1)
    sides = (general(float(f"{side / size:.2g}")) for side in (width, height))
    return f"{' × '.join(sides)} {unit}"


def interval(lower: float, upper: float, written: Format = whole) -> str:
    return "" if math.isnan(lower) or math.isnan(upper) else f"{written(lower)} to {written(upper)}"
