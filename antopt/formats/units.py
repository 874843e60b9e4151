"""Lengths and frequencies as people write them."""

import re

from antopt.core.errors import InputError

LIGHT_SPEED = 299_792_458.0
METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5, "ft": 0.3048}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
WAVELENGTHS = ("wavelength", "wavelengths", "lambda", "λ", "wl")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d]*)\s*")


def _parse(text: str, example: str) -> tuple[float, str]:
    if not (match := _QUANTITY.fullmatch(text)) or abs(float(match[1])) > 1e15:
        raise InputError(f'"{text}" is not a number with a unit, like "{example}"')
    return float(match[1]), match[2].lower().replace("\N{MICRO SIGN}", "u")


def hertz(value: str | float) -> float:
    number, unit = _parse(str(value), "3.5 GHz")
    if unit not in HERTZ or not number > 0:
        raise InputError(f'{value} needs a unit (Hz, kHz, MHz, GHz) and must be above zero, like "3.5 GHz"')
    return number * HERTZ[unit]


def per_unit(unit: str, wavelength_m: float | None) -> float:
    """Wavelengths per unit of length."""
    if unit.lower() in WAVELENGTHS:
        return 1.0
    if unit.lower() not in METRES:
        raise InputError(f'"{unit}" is no unit of length; use {", ".join(METRES)} or wavelengths')
    if wavelength_m is None:
        raise InputError(
            f'a length in {unit} needs a frequency: put frequency = "3.5 GHz" at the top of the file'
        )
    return METRES[unit.lower()] / wavelength_m


def wavelengths(value: str | float, wavelength_m: float | None) -> float:
    """A bare number is in wavelengths already."""
    if not isinstance(value, str):
        return value
    number, unit = _parse(value, "42.85 mm")
    if not unit:
        raise InputError(
            f'"{value}" has no unit. Write {value} without quotes for wavelengths, or "{value} mm"'
        )
    return number * per_unit(unit, wavelength_m)


def metres(text: str) -> float:
    """A bare number is in metres already."""
    number, unit = _parse(text, "42.85 mm")
    return number * per_unit(unit or "m", 1.0)
