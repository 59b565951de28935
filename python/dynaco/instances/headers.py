"""What the columns of a table or a data frame mean, going by their names."""

import re
from collections.abc import Sequence

from dynaco.errors import InputError

_ROLES = {
    "x": "x xcoord xcoordinate coordx xpos posx east easting",
    "y": "y ycoord ycoordinate coordy ypos posy north northing",
    "z": "z zcoord zcoordinate coordz zpos posz",
    "lat": "lat latitude latdeg breitengrad",
    "lon": "lon lng long longitude londeg längengrad",
    "name": "name city label stop place town location address cityname stopname customername",
    "id": "id no nr number index node customer custno cityid nodeid stopid customerid",
    "demand": "demand demands",
    "capacity": "capacity vehiclecapacity",
    "depot": "depot isdepot",
    "window": "readytime duedate duetime twearly twlate twstart twend earliest latest timewindow "
    "timewindows windowstart windowend",
}
ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}


def role(header: object) -> str | None:
    """The role of a header such as `X`, `x (km)` or `Latitude [°]`."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[ _](km|m|kg|deg)$", "", str(header)[:80].lower())
    return ROLE_OF.get(re.sub(r"[\W_]", "", bare))


def names_a_point(roles: Sequence[str | None]) -> bool:
    return {"x", "y"} <= set(roles) or {"lat", "lon"} <= set(roles)


def point_columns(roles: Sequence[str | None]) -> tuple[str, list[int]]:
    """The metric, and the column of each axis."""
    planar, spherical = {"x", "y"} <= set(roles), {"lat", "lon"} <= set(roles)
    if planar and spherical:
        raise InputError("there are both x, y and latitude, longitude columns")
    if "window" in roles:
        raise InputError("time windows are not supported")
    for single in ("x", "y", "z", "lat", "lon", "demand", "capacity"):
        if roles.count(single) > 1:
            raise InputError(f"two columns hold {single}")
    axes = ("x", "y", "z") if planar else ("lat", "lon")
    metric = "euclidean" if planar else "great_circle"
    return metric, [roles.index(axis) for axis in axes if axis in roles]
