"""What a design may hold for each element besides its position and its weight, as the columns of a table."""

from collections.abc import Mapping
from typing import Any

EXTRAS = {
    "subarrays": ("subarray",),
    "delays_wavelengths": ("delay_wavelengths",),
    "shifters_deg": ("shifter_deg",),
    "normals": ("nx", "ny", "nz"),
    "codes": ("code",),
}


def extra_columns(design: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {
        title: [row[at] for row in design[key]] if titles[1:] else design[key]
        for key, titles in EXTRAS.items()
        if key in design
        for at, title in enumerate(titles)
    }
