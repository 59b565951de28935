"""Solutions in files: TSPLIB's `.tour` and CVRPLIB's `.sol`."""

import re
from pathlib import Path

import numpy as np

from dynaco.errors import InputError, shown
from dynaco.files import PathLike, as_path, write_text
from dynaco.instances import keywords, text
from dynaco.instances.instance import Instance, Tour, check_instance, routes_of, starting_at, walk
from dynaco.instances.text import LineError
from dynaco.instances.writing import number_text, one_line

_ROUTE = re.compile(r"route\s*#?\s*\d*\s*:(.*)", re.IGNORECASE)


def read_tour(path: PathLike, instance: Instance) -> list[int] | list[list[int]]:
    """The tour in a `.tour` file, or the routes in a `.sol` file, with cities counted from 0."""
    instance, path = check_instance(instance), as_path(path)
    with text.blaming(path):
        content = text.load(path)
        has_routes = any(_ROUTE.match(line.strip()) for line in content.split("\n"))
        if has_routes != (instance.depot is not None):
            holds, needs = ("routes", "a tour") if has_routes else ("no routes", "routes")
            raise InputError(f"the file holds {holds}, but {instance.name} needs {needs}")
        tour = _routes(content, instance) if has_routes else _tour(content, len(instance))
        instance.length(tour)
        return tour


def _tour(content: str, count: int) -> list[int]:
    if not keywords.is_tsplib(content):
        section = keywords.parse(f"TOUR_SECTION {content}", ["TOUR_SECTION"])["TOUR_SECTION"]
    else:
        section = keywords.parse(content, ("NAME", "TYPE", "DIMENSION", "TOUR_SECTION"))[
            "TOUR_SECTION"
        ]
    numbers = section.numbers().tolist()
    while numbers and numbers[-1] == -1:
        numbers.pop()
    if len(numbers) == count + 1 and numbers[0] == numbers[-1]:
        numbers.pop()
    if -1 in numbers:
        raise LineError(section.line_of(numbers.index(-1)), "the file holds more than one tour")
    if len(numbers) != count:
        raise section.fault(f"the tour has {len(numbers)} cities, but the instance has {count}")
    first, seen = 0 if 0 in numbers else 1, set()
    for index, number in enumerate(numbers):
        if number in seen or not (number.is_integer() and first <= number < first + count):
            fault = "is visited twice" if number in seen else "does not exist"
            raise LineError(section.line_of(index), f"city {number:g} {fault}")
        seen.add(number)
    return [int(number) - first for number in numbers]


def _routes(content: str, instance: Instance) -> list[list[int]]:
    routes = []
    for number, line in enumerate(map(str.strip, content.split("\n")), start=1):
        match = _ROUTE.match(line)
        if match and all(re.fullmatch("[0-9]{1,9}", word) for word in match[1].split()):
            routes.append([int(word) for word in match[1].split()])
        elif match or line.lower().startswith("route") or line[:1].isdigit():
            raise LineError(number, f"expected 'Route #k:' and customers, not {shown(line)}")
    # Where the depot is not the first city, some tools count the customers alone, from 1.
    depot = instance.depot or 0
    if sorted(city for route in routes for city in route) == list(range(1, len(instance))):
        routes = [[city - (city <= depot) for city in route] for route in routes]
    return [route for route in routes if route]


def write_tour(path: PathLike, instance: Instance, tour: Tour) -> Path:
    """Writes a tour in TSPLIB's format, or routes in CVRPLIB's."""
    length = number_text(check_instance(instance).length(tour))
    cities = walk(tour, instance.depot)
    if instance.depot is not None:
        start = starting_at(cities, instance.depot)
        routes = routes_of(np.append(instance.depot, start), instance.depot) or []
        lines = [f"Route #{k}: {' '.join(map(str, route))}" for k, route in enumerate(routes, 1)]
        return write_text(path, "\n".join([*lines, f"Cost {length}", ""]))
    header = [
        f"NAME : {one_line(instance.name)}.tour",
        f"COMMENT : Length = {length}",
        "TYPE : TOUR",
        f"DIMENSION : {len(instance)}",
        "TOUR_SECTION",
    ]
    numbers = map(str, (cities + instance._first_number).tolist())
    return write_text(path, "\n".join([*header, *numbers, "-1", "EOF", ""]))
