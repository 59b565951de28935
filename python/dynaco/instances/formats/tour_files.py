"""Other solvers' solutions: TSPLIB's and LKH's tours, Concorde's lists, and CVRPLIB's routes."""

import re

import numpy as np

from dynaco.errors import InputError, LineError, shown
from dynaco.instances.formats import keywords
from dynaco.instances.formats.keywords import Entry
from dynaco.instances.formats.tsplib_writing import safe_name
from dynaco.instances.instance import Instance, first_number
from dynaco.instances.walks import routes_of, starting_at
from dynaco.quantities.numerals import text_of

Routes = list[list[int]]

_ROUTE = re.compile(r"route\s*#?\s*\d*\s*:(.*)", re.IGNORECASE)
# A line of LKH's MTSP_SOLUTION_FILE.
_SALESMAN = re.compile(r"([0-9 ]+)\(#\d+\)\s*Cost: .*")
_STATED = re.compile(
    r"^\s*(?:COMMENT\s*:\s*Length\s*=|Cost\s*:?)\s*(\d{1,30}(?:\.(\d{1,30}))?)\s*$",
    re.IGNORECASE | re.MULTILINE,
)


def has_routes(content: str) -> bool:
    return any(_ROUTE.match(line.strip()) for line in content.split("\n"))


def stated_length(content: str) -> tuple[float, float] | None:
    """The length that the file claims, and the unit of its last digit."""
    match = _STATED.search(content)
    return (float(match[1]), 10.0 ** -len(match[2] or "")) if match else None


def _section(content: str) -> tuple[Entry, list[float]]:
    if keywords.is_tsplib(content):
        entries = keywords.parse(content, ("NAME", "TYPE", "DIMENSION", "TOUR_SECTION"))
    else:
        entries = keywords.parse(f"TOUR_SECTION {content}", ["TOUR_SECTION"])
    section = entries["TOUR_SECTION"]
    numbers = section.numbers().tolist()
    while numbers and numbers[-1] == -1:
        numbers.pop()
    if -1 in numbers:
        raise LineError(section.line_of(numbers.index(-1)), "the file holds more than one tour")
    return section, numbers


def _each_once(section: Entry, numbers: list[float], skipped: int = 0) -> list[int]:
    """Counted from 0."""
    first, seen = 0 if 0 in numbers else 1, set()
    for index, number in enumerate(numbers):
        if number in seen or not (number.is_integer() and first <= number < first + len(numbers)):
            fault = "is visited twice" if number in seen else "does not exist"
            raise LineError(section.line_of(index + skipped), f"city {number:g} {fault}")
        seen.add(number)
    return [int(number) - first for number in numbers]


def tour(content: str, count: int) -> list[int]:
    section, numbers = _section(content)
    head, skipped = section.rows[0] if section.rows else [], 0
    if numbers[:2] == [count, count] and len(numbers) == 2 + 3 * count and len(head) == 2:
        # Concorde's linkern lists edges: from, to and length.
        if numbers[3:-3:3] != numbers[5::3]:
            raise section.fault("the edges do not follow on from each other")
        numbers = numbers[2::3]
    elif len(numbers) == count + 1:
        is_counted = numbers[0] == count and len(head) == 1 and not keywords.is_tsplib(content)
        # Concorde starts with the number of cities, and some tools end with the first city again.
        if is_counted or (numbers[0] == count and 0 in numbers):
            numbers, skipped = numbers[1:], 1
        elif numbers[0] == numbers[-1]:
            numbers.pop()
    if len(numbers) != count:
        found = len(numbers) - (
            len(head) == 1 and numbers[:1] == [len(numbers) - 1] and 0 in numbers
        )
        raise section.fault(f"the tour has {found} cities, but the instance has {count}")
    return _each_once(section, numbers, skipped)


def _after_depot_first(routes: Routes, depot: int) -> Routes:
    """From the numbering of a file that puts the depot first and keeps the others in order."""
    return [[city - (city <= depot) for city in route] for route in routes]


def routes(content: str, count: int, depot: int) -> list[Routes]:
    """The ways to read the file. With the depot not first, LKH's numbers may count it as first."""
    lines = list(map(str.strip, content.split("\n")))
    if has_routes(content):
        found = _listed_routes(lines)
        counts_customers = sorted(c for route in found for c in route) == list(range(1, count))
        return [_after_depot_first(found, depot) if counts_customers else found]
    if salesmen := [match[1].split() for line in lines if (match := _SALESMAN.fullmatch(line))]:
        cities = np.array([int(word[:9]) - 1 for words in salesmen for word in words])
    else:
        section, numbers = _section(content)
        if len(numbers) < count:
            raise section.fault(f"the tour has {len(numbers)} cities, but the instance has {count}")
        # A tour may pass the depot again under its own number; LKH numbers its copies above n.
        is_walk = max(numbers) <= count and len(numbers) > count > len(set(numbers)) - 1
        is_walk = is_walk and all(n.is_integer() and n >= 0 for n in numbers)
        first = int(0 not in numbers)
        cities = np.array(
            [int(n) - first for n in numbers] if is_walk else _each_once(section, numbers)
        )

    def split(home: int) -> Routes:
        walk = starting_at(np.where(cities < count, cities, home), home)
        return routes_of(walk, home) or []

    return [split(depot), _after_depot_first(split(0), depot)] if depot else [split(0)]


def _listed_routes(lines: list[str]) -> Routes:
    found = []
    for number, line in enumerate(lines, start=1):
        match = _ROUTE.match(line)
        if match and all(re.fullmatch("[0-9]{1,9}", word) for word in match[1].split()):
            found.append([int(word) for word in match[1].split()])
        elif match or line.lower().startswith("route") or line[:1].isdigit():
            raise LineError(number, f"expected 'Route #k:' and customers, not {shown(line)}")
    if not any(found):
        raise InputError("its routes are empty")
    return [route for route in found if route]


def dump_routes(found: Routes, depot: int, length: float) -> str:
    """Customers count from 1, and the depot is 0 wherever it stands, as in the files we write."""
    lines = [
        f"Route #{number}: {' '.join(str(city + (city < depot)) for city in route)}"
        for number, route in enumerate(found, start=1)
    ]
    return "\n".join([*lines, f"Cost {text_of(length)}", ""])


def dump_tour(instance: Instance, cities: list[int], length: float) -> str:
    header = [
        f"NAME : {safe_name(instance.name)}.tour",
        f"COMMENT : Length = {text_of(length)}",
        "TYPE : TOUR",
        f"DIMENSION : {len(instance)}",
        "TOUR_SECTION",
    ]
    numbers = (str(city + first_number(instance)) for city in cities)
    return "\n".join([*header, *numbers, "-1", "EOF", ""])
