"""What a column holds and in which unit, going by its heading."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence

from dynaco.errors import unknown
from dynaco.quantities.units import folded, named

Roles = list[str | None]
Vocabulary = dict[str, str]

SKIPPED = "-"


def vocabulary(spellings: Mapping[str, str], base: Vocabulary | None = None) -> Vocabulary:
    """The role of each word. Those after a `?` count only if no other heading has their role."""
    found = dict(base or {})
    for role, listed in spellings.items():
        sure, _, vague = listed.partition("?")
        found |= {folded(word): role for word in (role, *sure.split())}
        found |= {f"?{folded(word)}": role for word in vague.split()}
    return found


PLACES = vocabulary({
    "x": "xcoord xcoordinate coordx xpos posx east easting",
    "y": "ycoord ycoordinate coordy ypos posy north northing",
    "z": "zcoord zcoordinate coordz zpos posz",
    "lat": "latitude latdeg breitengrad",
    "lon": "lng long longitude londeg längengrad",
    "point": "? coordinates coords latlng latlon latlong lonlat lnglat gps position geometry wkt",
    "name": "label stop place cityname stopname customername ? nom naam nombre nome nazwa 名称",
    "address": "city town location",
    "id": "no nr number index node customer custno cityid nodeid stopid customerid fid objectid "
    "? order client kunde ref reference 编号",
    "demand": "demands ? bedarf demanda demande domanda vraag 需求量",
    "capacity": "vehiclecapacity ? kapazität capacité capacidad capaciteit capacità",
    "depot": "isdepot",
    "opens": "opensat openat opentime opening openingtime openfrom readytime earliest earliesttime "
    "earlieststart earliestarrival twearly twstart twopen twfrom windowstart windowopen windowfrom "
    "timewindowstart readyat readyfrom deliverafter "
    "? notbefore after öffnet frühestens ouverture apertura 最早时间",
    "closes": "closesat closeat closetime closing closingtime openuntil duedate duetime deadline "
    "latest latesttime lateststart latestarrival twlate twend twclose twto windowend windowclose "
    "windowto timewindowend dueat dueby deliverby "
    "? notafter before schließt spätestens fermeture cierre chiusura 最晚时间",
    "window": "timewindow timewindows deliverywindow openinghours tw "
    "? slot hours zeitfenster öffnungszeiten créneau tijdvenster horario ventana",
    "service": "servicetime servicetimes serviceduration stoptime dwelltime ? duration dwell "
    "timeonsite svc unload unloading handling servicezeit standzeit entladezeit lostijd "
    "dauer durée duración durata servicio 服务时间",
    "release": "releasetime releasetimes released releasedat",
    "vehicles": "", "speed": "", "max_duration": "", "max_distance": "",
})  # fmt: skip
ROADS = vocabulary({
    "from": "fromid fromnode fromcity origin originid source start von de",
    "to": "toid tonode tocity destination destinationid dest target end nach bis",
    "distance": "dist length km miles metres meters cost weight entfernung distancia",
    "oneway": "",
    "duration": "time traveltime drivetime minutes seconds hours dauer fahrzeit durée",
})  # fmt: skip
# These say less, so they count only as a pair, and only where no plainer heading gives the places.
_DEGREES = vocabulary({
    "lat": "latitude latitud latitudine breite breitengrad breedte breedtegraad breddegrad "
    "breddgrad breiddargráða leveysaste laiuskraad platums platuma szerokość šířka šírka širina "
    "szélesség enlem lintang vĩđộ πλάτος широта ширина عرض רוחב अक्षांश ละติจูด 纬度 緯度 위도",
    "lon": "lng long longitude longitud longitudine länge laenge längengrad laengengrad lengte "
    "lengtegraad lengdegrad længdegrad längdgrad lengdargráða pituusaste pikkuskraad garums ilguma "
    "długość dlugosc délka dĺžka dužina dolžina hosszúság boylam bujur kinhđộ μήκος долгота "
    "довгота дължина طول אורך देशांतर ลองจิจูด 经度 經度 経度 경도",
})  # fmt: skip
# Words that a heading can lose without changing what it says.
_NEUTRAL = re.compile(
    "delivery|customer|client|stop|order|visit|job|site|time|temps|tiempo|[aio][tnf]|de"
)
_BRACKETS = re.compile(r"[(\[](?:in )?([^()\[\]]*)[)\]]")
# Words before a unit that leave its size as it is.
_QUALIFIER = re.compile(r"(?i)\b(in|en|decimal|whole|approx\.?|statute|metric) ")
_PLACE_NOUNS = ("id", "name", "stop", "city", "node", "place", "location", "station", "address")


def words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", heading[:80]))
    return [word for word in map(folded, re.split(r"[\s_.:/()\[\]-]+", spaced)) if word]


@functools.lru_cache(2**10)
def split(heading: str) -> tuple[str, str]:
    """A heading such as `x (km)`, `serviceMinutes` or `Dauer in Std.`, and apart its unit."""
    heading = unicodedata.normalize("NFKC", heading[:80])
    if inside := _BRACKETS.findall(heading):
        parts = (_QUALIFIER.sub("", part).strip() for text in inside for part in text.split(","))
        unit = next((p for p in parts if named(p) or named(p, "speed")), inside[0].strip())
        return _BRACKETS.sub(" ", heading), unit
    for gap in re.finditer(r"^|(?:[\s_,.]+in)?[\s_,./-]+|(?<=[a-z])(?=[A-Z])", heading):
        unit = heading[gap.end() :]
        if named(unit, "speed") or named(unit) or folded(unit) in ("deg", "hhmm"):
            return heading[: gap.start()] or heading, unit
    return heading, ""


def key(heading: str) -> str:
    return folded(split(heading)[0])


def unit_of(heading: str) -> str:
    """The heading `Opening hours` names a window, and states no unit."""
    return "" if words(heading) == ["opening", "hours"] else split(heading)[1]


def place_roles(headings: Sequence[str], known: Vocabulary = PLACES) -> Roles:
    """The surest signs are tried first, and a weaker one gives only a role that is still free."""
    roles: Roles = [known.get(folded(heading)) or known.get(key(heading)) for heading in headings]
    if len(headings) > 1000:
        return roles
    roles = _filled(roles, [_vague_role(heading, known) for heading in headings])
    wider = roles
    for sign in (_degree_word, _degree_affix) if not names_a_point(roles) else ():
        wider = _filled(wider, list(map(sign, headings)), several=True)
    return wider if {"lat", "lon"} <= set(wider) else roles


def _filled(roles: Roles, others: Roles, *, several: bool = False) -> Roles:
    others = [None if role or o in roles else o for role, o in zip(roles, others, strict=True)]
    return [
        role or (other if several or others.count(other) == 1 else None)
        for role, other in zip(roles, others, strict=True)
    ]


def _vague_role(heading: str, known: Vocabulary) -> str | None:
    core = "".join(word for word in words(split(heading)[0]) if not _NEUTRAL.fullmatch(word))
    return known.get(f"?{key(heading)}") or known.get(core) or known.get(f"?{core}")


def _degree_word(heading: str) -> str | None:
    """From such as `stop_lat` or `pickupLongitude`."""
    found = {_DEGREES[word] for word in words(heading) if word in _DEGREES}
    return found.pop() if len(found) == 1 else None


def _degree_affix(heading: str) -> str | None:
    """From such as `gpslat` or `门店纬度`."""
    bare = key(heading)
    found = {role for w, role in _DEGREES.items() if bare.endswith(w) or bare.startswith(w)}
    return found.pop() if len(found) == 1 else None


def _road_roles(headings: Sequence[str]) -> Roles:
    roles: Roles = [ROADS.get(key(heading)) for heading in headings]
    # Such as `origin_name`, `to_stop` and `road_km`; not `start_x`, `opens_from` or `end_time`.
    for column, heading in enumerate(headings if len(headings) <= 1000 else ()):
        first, *rest = words(heading) or [""]
        if roles[column]:
            continue
        if ROADS.get(first) in ("from", "to") and rest[:1] and rest[0] in _PLACE_NOUNS:
            role = ROADS[first]
        elif "distance" in (first, *rest) or named(split(heading)[1], "distance"):
            role = "distance"
        elif {"duration", "travel", "driving"} & {first, *rest} or named(split(heading)[1], "time"):
            role = "duration"
        else:
            continue
        is_other = role in roles or _vague_role(heading, PLACES) not in (None, "service")
        roles[column] = None if is_other or key(heading) in PLACES else role
    return roles


def names_a_point(roles: Sequence[str | None]) -> bool:
    return {"x", "y"} <= set(roles) or {"lat", "lon"} <= set(roles)


def names_a_road(roles: Sequence[str | None]) -> bool:
    return {"from", "to"} <= set(roles) and bool({"distance", "duration"} & set(roles))


def told(headings: Sequence[str], columns: str | None) -> dict[int, str]:
    """The user's word for each column that `columns` names: "id,x,y", or "kg=demand (kg)"."""
    if columns and "=" not in columns:
        return dict(enumerate(map(str.strip, columns.split(","))))
    found, bare = dict[int, str](), list(map(folded, headings))
    for pair in columns.split(",") if columns else ():
        heading, _, word = pair.rpartition("=")
        if folded(heading) not in bare:
            raise unknown("column", heading.strip() or pair, headings)
        found |= {i: word.strip() for i, each in enumerate(bare) if each == folded(heading)}
    return found


def roles_of(
    headings: Sequence[str], said: Mapping[int, str] | None = None, known: Vocabulary = PLACES
) -> Roles:
    """What each column holds, where `said` has the user's word for some of them."""
    given = {}
    for column, word in (said or {}).items():
        role = known.get(folded(word)) or known.get(key(word)) or ROADS.get(key(word))
        if role is None and word != SKIPPED:
            raise unknown("kind of column", word, {*known.values(), *ROADS.values(), "matrix"})
        given[column] = role or SKIPPED
    spelled = [given.get(i, heading) for i, heading in enumerate(headings)]
    places = [given.get(i, role) for i, role in enumerate(place_roles(spelled, known))]
    roads = [given.get(i, role) for i, role in enumerate(_road_roles(spelled))]
    # A list of roads may also say where each of its ends lies.
    is_plain = names_a_point(places) and max(map(places.count, ("x", "lat"))) == 1
    return roads if known is PLACES and names_a_road(roads) and not is_plain else places
