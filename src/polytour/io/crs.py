"""The `crs` of older GeoJSON files: whether it means longitude and latitude in degrees."""

import re
from typing import Any

from polytour.errors import InputError
from polytour.io.documents import geojson_type, member, text_of

# EPSG's geographic systems in common use. All count degrees from Greenwich, and their datums lie
# within some hundred metres of one another, which hardly changes a distance.
_GEOGRAPHIC = {
    *(4326, 4979, 4322, 9057, 9755, 9707, 9518),  # WGS, also with heights
    *(7912, 9000),  # ITRF
    *(4269, 4267, 4152, 4617, 4759, 6318, 6319, 5498),  # North America
    *(4170, 4190, 4618, 4674, 4686, 5340, 6365),  # Latin America
    *(4258, 4937, 4230, 4277, 4171, 4314, 4289, 4313, 4150, 4151, 4619, 6706),  # Europe
    *(4283, 7843, 7844, 4202, 4203, 4167, 4272),  # Australia and New Zealand
    *(4490, 4301, 4612, 6668, 4737, 3824, 4284, 4148),  # Asia and Africa
}
_BY_NAME = re.compile(r"(CRS:?(84H?|83|27)|WGS ?84|4326)$", re.IGNORECASE)
_CODE = re.compile(r"(?:^|[:/#])([0-9]{4,5})(\+[0-9]+)?$")  # A second one is for the heights.


def check_crs(name: str, document: Any) -> list[str]:
    """Returns notes. Whatever the system's own order of axes, GeoJSON has the longitude first."""
    features = member(document, "features")
    members = features if isinstance(features, list) else []
    collections = [each for each in members if geojson_type(each) == "FeatureCollection"]
    for holder in [document, *collections]:
        system = member(holder, "crs", "properties", "name")
        if system is not None and not is_in_degrees(system):
            raise InputError(
                f"{name}: its crs is {text_of(system)[:80]}; "
                "save it in longitude and latitude (WGS 84)"
            )

    # These forms are no standard's, and the coordinates must still look like degrees.
    crs = member(document, "crs")
    system = crs if isinstance(crs, str) else member(crs, "properties", "code")
    if system is None or is_in_degrees(system):
        return []
    return [f"ignored its crs {text_of(system)[:80]}, and took the coordinates as degrees"]


def is_in_degrees(system: Any) -> bool:
    text = text_of(system)
    code = _CODE.search(text)
    return bool(_BY_NAME.search(text)) or (code is not None and int(code[1]) in _GEOGRAPHIC)
