"""A table with a row for each order, and perhaps for each depot."""

import dataclasses
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

from dynaco.errors import InputError, note, shown, unknown
from dynaco.instances.instance import Instance
from dynaco.instances.labels import city
from dynaco.quantities import clock, units
from dynaco.quantities.numerals import text_of
from dynaco.routing import model
from dynaco.routing.orders import Order, Shipment
from dynaco.routing.tables.columns import Point, TableReader, axes_words
from dynaco.routing.tables.loads import Loads
from dynaco.routing.values import Name, naming
from dynaco.tables import headers
from dynaco.tables.table import Column, Table

_OWN = {
    "kind": "? type ordertype jobtype task tasktype action art",
    "skills": "skill requires required requirements requiredskills needs",
    "priority": "prio priorität priorité",
    "prize": "? reward",
    "late_cost": "latecostper latepenalty latepenaltyper latenesscost",
    "setup": "setuptime",
    "returns": "",
    "vehicle": "allowedvehicles onlyvehicle",
    "shipment": "shipmentid",
    "pickup_place": "pickupat pickupfrom pickuplocation collectfrom",
    "delivery_place": "deliverto deliverylocation",
    "pickup_window": "pickuptimewindow",
    "pickup_opens": "pickupearliest pickupwindowstart pickupafter collectafter",
    "pickup_closes": "pickuplatest pickupwindowend pickupby collectby",
    "pickup_service": "pickupservicetime",
    **axes_words("pickup", "pickup from origin"),
}
WORDS = headers.vocabulary(
    _OWN
    | {
        "place": "placename site",
        "name": "? kunde client klant cliente",
        "order": "orderid orderno ordernr ordernumber job jobid auftrag",
        "remark": "phone telephone tel mobile note notes comment comments remarks instructions "
        "description contact email street postcode postalcode zip telefon bemerkung plz",
    },
    headers.PLACES,
)

_KINDS = {
    "delivery": "delivery deliver deliveries drop dropoff d linehaul lieferung livraison",
    "pickup": "pickup collect collection p abholung collecte",
    "backhaul": "backhaul",
    "depot": "depot warehouse hub base lager",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
_LEVELS = {"low": 0, "normal": 1, "medium": 1, "high": 2, "urgent": 3}
_DEPOT = re.compile("depot|deposito|warehouse|lager$|entrepot|magazijn|almacen|hub$")


def is_for_fleets(table: Table) -> bool:
    """Whether it holds what an instance cannot."""
    if len(table.all("demand")) > 1 or len(table.all("window")) > 1:
        return True
    if any(len(clock.spans(cell) or ()) > 1 for c in table.all("window") for cell in c.sample):
        return True
    kinds = {_KIND_OF.get(units.folded(str(cell))) for c in table.all("kind") for cell in c.sample}
    return bool(table.all(*_OWN.keys() - {"kind"}) or kinds & {"pickup", "backhaul"})


def settle(table: Table) -> None:
    """Gives roles to the headings that say too little by themselves."""
    reader = TableReader(table, "")
    reader.take_numbered(WORDS, "window", "opens", "closes", "skills")
    reader.settle_times()
    for column in table.all("vehicles"):
        column.role = None if column.holds_figures() else "vehicle"
    for column in table.all("kind"):
        is_kind = any(units.folded(str(cell)) in _KIND_OF for cell in column.sample)
        column.role = "kind" if is_kind or column.is_told or not column.sample else None
    for column in table.all(None):
        word = None if column.holds_figures() else headers.key(column.heading)
        column.role = "pickup_place" if word in ("pickup", "from", "origin") else None
        column.role = "delivery_place" if word in ("delivery", "to", "destination") else column.role
    # A shipment is ready where it is picked up, and is due where it is delivered.
    if table.all("pickup_place", "pickup_lat", "pickup_x") and not table.all("pickup_opens"):
        for column in table.all("opens"):
            if "ready" in headers.key(column.heading) and not column.is_told:
                column.role = "pickup_opens"
    if not len(table):
        raise InputError("the table has no orders")
    reader.drop_footer(table.all("x", "y", "lat", "lon"))
    model.check_size(len(table), 0)


@dataclasses.dataclass(slots=True)
class Row:
    """The cells of a row that say where it is, and what it is called."""

    name: str
    kind: str
    place: str
    point: Point | None
    pickup_place: str | None
    pickup_point: Point | None
    demand: Any
    window: Any
    service_time: Any


class Orders:
    """`depots` are the names that the vehicles use, which make a row without a load a depot."""

    def __init__(
        self,
        reader: TableReader,
        loads: Loads,
        places: Instance | None,
        depots: Collection[str],
        depot: object,
        skills: dict[str, Name],
    ) -> None:
        self.reader, table = reader, reader.table
        unit = places.units.load if places else None
        demands, self._returns = (loads.read(table, key, unit) for key in ("demand", "returns"))
        self._shipments = reader.texts("shipment")
        names, labels = self._names(places)
        self.depot = None
        """The label of the row that the option `depot` names."""
        if isinstance(depot, str | int | float) and not places:
            row = (
                city("depot", depot, labels, len(labels)) if labels.count(str(depot)) < 2 else None
            )
            self.depot = str(depot) if row is None else labels[row]
            depots = {*depots, self.depot}
        points = (reader.blank,) * 2 if places else (reader.points(), reader.points("pickup_"))
        kinds = [
            self._kind(row, *cells, depots=() if places else depots)
            for row, cells in enumerate(zip(self._kinds(), labels, demands, strict=True))
        ]
        if not (places or depots or depot is not None or "depot" in kinds):
            self._guess_depot(kinds, labels, demands)
        columns = names, kinds, labels, points[0], reader.texts("pickup_place"), points[1], demands
        work = reader.windows(), reader.durations("service")
        self.rows = [Row(*cells) for cells in zip(*columns, *work, strict=True)]
        self._setups = reader.durations("setup")
        self._pickups = reader.windows("pickup_"), reader.durations("pickup_service")
        self._shared = {"skills": reader.skills(skills), "vehicles": reader.lists("vehicle")}
        self._shared |= {"prize": reader.money("prize"), "priority": _priorities(reader)}
        self._shared["release"] = reader.moments("release")
        self.details: dict[tuple[Any, Any], dict[str, str]] = {}

    def _names(self, places: Instance | None) -> tuple[list[str], list[str]]:
        """Those of the orders, and of their places."""
        table = self.reader.table

        def ranked(*roles: str) -> list[Column]:
            return [column for role in roles for column in table.all(role) if column.sample]

        def tells_apart(column: Column) -> bool:
            cells = [cell for cell in map(str, column.cells) if cell not in ("", "nan")]
            return column.role == "order" or len(set(cells)) == len(cells)

        own = next(filter(tells_apart, ranked("order", "id", "name", "place", "address")), None)
        choices = [
            c for c in ranked("place", "name", "id", "address") if c is not own or c.role != "id"
        ]
        choices += [own] if own else []
        if places and places.names:
            known = set(places.names)
            choices.sort(key=lambda c: -sum(text_of(cell) in known for cell in c.sample))
        if places and not (choices or table.all("delivery_place")):
            raise table.fault(None, "it needs a column `place`, with the names of the places")
        blank = [""] * len(table)
        labels = [text.strip() for text in choices[0].texts()] if choices else blank
        labels = [a or b for a, b in zip(self.reader.texts("delivery_place"), labels, strict=True)]
        texts = own.texts() if own else blank
        if choices and not (own or table.all("shipment") or places):
            note(f"{choices[0].title} does not tell the orders apart, so they go by their rows")
        names = [
            text.strip() or (label if own else "") or str(number)
            for number, (text, label) in enumerate(zip(texts, labels, strict=True), start=1)
        ]
        return names, [label or name for label, name in zip(labels, names, strict=True)]

    def _kinds(self) -> list[str | None]:
        kinds, column = self.reader.texts("kind"), self.reader.table.find("depot")
        flags = column.flags() if column else self.reader.blank
        return ["depot" if flag else kind for kind, flag in zip(kinds, flags, strict=True)]

    def _kind(
        self, row: int, said: str | None, label: str, demand: Any, *, depots: Collection[str]
    ) -> str:
        with self.reader.at(row):
            if said is None:
                is_named = label in depots or _DEPOT.match(units.folded(label))
                return "depot" if is_named and self._is_idle(row, demand) else ""
            if (kind := _KIND_OF.get(units.folded(said))) is None:
                raise unknown("kind", said, _KINDS)
            if kind == "depot" and _has_load(demand):
                raise InputError(f"the depot {shown(label)} must have no demand")
        return kind

    def _is_idle(self, row: int, demand: Any) -> bool:
        return not (_has_load(demand) or self._returns[row] or self._shipments[row])

    def _guess_depot(self, kinds: list[str], labels: list[str], demands: list[Any]) -> None:
        """Failing any other, the depot is the only row without a load, as for `read`; or of several
        the only one with such a name as "Main Warehouse"."""
        idle = [r for r, kind in enumerate(kinds) if not kind and self._is_idle(r, demands[r])]
        named = [row for row in idle if _DEPOT.search(units.folded(labels[row]))]
        if len(found := named or idle) == 1 < len(kinds):
            kinds[found[0]] = "depot"
            if not named:
                advice = "confirm that with the option `depot`"
                note(f"{shown(labels[found[0]])} has no load, and is taken as the depot; {advice}")

    def build(
        self,
        places: Instance,
        find: Callable[[str, Point | None], str | int],
        groups: dict[str, list[str]],
    ) -> Iterator[Order | Shipment]:
        """`find` gives a place from its label and coordinates, and `groups` a row's vehicles."""
        reader, table = self.reader, self.reader.table
        late = reader.rates(table.find("late_cost"), "time", places.units, places.roads)
        shared = self._shared | {"late_cost": late}
        shared["vehicles"] = [
            row and [name for given in row for name in groups.get(given, [given])]
            for row in shared["vehicles"]
        ]
        described = table.all("id", "name", "place", "address", "remark")
        described += [column for column in table.all(None) if not column.may_matter()]
        texts = {c.heading: c.texts() for c in described if c.heading and not c.is_used}
        halves: dict[str, tuple[int, Order]] = {}
        seen: set[str] = set()
        for number, row in enumerate(self.rows):
            if row.kind == "depot":
                continue
            with reader.at(number):
                given = {key: column[number] for key, column in shared.items()}
                order = self._order(number, row, given, find)
                name = self._shipments[number] or row.name
                own = {key: column[number] for key, column in texts.items() if column[number]}
                self.details[name, getattr(order, "kind", "delivery")] = own
                if self._shipments[number] and isinstance(order, Order):
                    if name not in halves:
                        halves[name] = number, order
                        continue
                    order = _joined(name, halves.pop(name)[1], order)
                if name in seen:
                    hint = "; to pair a pickup with its delivery, add a column `shipment`"
                    raise InputError(f"another order is named {shown(name)}{hint * bool(row.kind)}")
            seen.add(name)
            yield order
        for name, (number, _) in halves.items():
            with reader.at(number):
                raise InputError(f"shipment {shown(name)} needs a pickup and a delivery")

    def _order(
        self,
        number: int,
        row: Row,
        given: dict[str, Any],
        find: Callable[[str, Point | None], str | int],
    ) -> Order | Shipment:
        with naming("order", row.name):
            place, source = find(row.place, row.point), None
            if row.pickup_place or row.pickup_point:
                source = find(row.pickup_place or f"{row.name} (pickup)", row.pickup_point)
        window, service = (column[number] for column in self._pickups)
        returns, setup = self._returns[number], self._setups[number]
        if source is not None and not returns:
            return Shipment(
                self._shipments[number] or row.name,
                source,
                place,
                demand=row.demand,
                pickup_window=window,
                delivery_window=row.window,
                service_time=row.service_time,
                pickup_service_time=service,
                pickup_setup_time=setup,
                delivery_setup_time=setup,
                **given,
            )
        if source is not None or window or service:
            cause = "cannot have returns" if returns else "has times for a pickup, but no place"
            raise InputError(f"shipment {shown(row.name)} {cause}")
        loads = {"kind": row.kind or "delivery", "demand": row.demand, "returns": returns or None}
        if returns and not row.demand and row.kind != "delivery":
            loads = {"kind": row.kind or "pickup", "demand": returns}
        work = {"window": row.window, "service_time": row.service_time, "setup_time": setup}
        return Order(row.name, place, **loads, **work, **given)


def _has_load(demand: Any) -> bool:
    return any(demand.values()) if isinstance(demand, dict) else bool(demand)


def _priorities(reader: TableReader) -> list[Any]:
    if (column := reader.table.find("priority")) and not column.holds_figures():
        words = (units.folded(text_of(cell)) for cell in column.cells)
        column.cells = [
            _LEVELS.get(word, cell) for word, cell in zip(words, column.cells, strict=True)
        ]
    return reader.numbers("priority")


def _joined(name: str, *halves: Order) -> Shipment:
    """From the rows of its pickup and of its delivery."""
    ends = {order.kind: order for order in halves}
    if ends.keys() != {"pickup", "delivery"} or ends["delivery"].returns:
        raise InputError(f"shipment {shown(name)} needs one pickup and one delivery, as its `kind`")
    found: dict[str, Any] = {"skills": {*halves[0].skills, *halves[1].skills}}
    for key in ("demand", "vehicles", "priority", "prize", "release", "late_cost"):
        first, second = (getattr(order, key) for order in halves)
        if first and second and first != second:
            raise InputError(f"the two rows of shipment {shown(name)} differ in their {key}")
        found[key] = second if first is None else first or second or first
    for end, order in ends.items():
        found[end] = order.place
        for key in ("window", "service_time", "setup_time"):
            found[f"{end}_{key}"] = getattr(order, key)
    return Shipment(name, **found)
