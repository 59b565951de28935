import pytest

import dynaco as da

from days.examples import Everything, OneFuture, Urgent

PLACES = da.Instance.from_coordinates(
    [[0, 0], [20, 0], [20, 4], [-20, 0]],
    names=["Depot", "Mill", "Quay", "Farm"],
    speed="60 km/h",
    units="km, min",
)


@pytest.fixture
def desk():
    """The Mill cannot wait for 9:00. The Farm can, and only the other van may go there."""
    vans = [
        da.Vehicle(name, 10, shift=("8:00", "17:00"), skills={name}) for name in ("east", "west")
    ]
    desk = da.Dispatcher(PLACES, vans)
    desk.advance("8:00")
    desk.add_order("A", "Mill", demand=3, kind="delivery", window=("8:00", "9:00"), skills={"east"})
    desk.add_order("B", "Farm", demand=3, kind="delivery", skills={"west"})
    desk.plan()
    return desk


@pytest.mark.parametrize(
    ("policy", "options", "leaving"),
    [
        ("greedy", {}, ["east", "west"]),
        (Everything(), {}, ["east", "west"]),
        ("lazy", {}, ["east"]),
        ("waiting", {}, ["east"]),
        (Urgent(), {}, ["east"]),
        (OneFuture(), {"expected": 3}, ["east"]),
        ("icd", {"expected": 3}, ["east"]),
        (da.LookAhead(), {"expected": 3}, ["east"]),
        (da.LookAhead(history=[[da.Order("C", "Farm", release="8:30")]]), {}, ["east"]),
    ],
)
def test_a_policy_says_which_vans_leave_and_changes_nothing(desk, policy, options, leaving):
    events = list(desk.events)
    assert desk.ready(policy, until="9:00", iterations=20, **options) == leaving
    assert list(desk.events) == events


def test_a_van_waits_as_long_as_its_route_can_and_one_that_has_left_is_not_named(desk):
    assert desk.ready("waiting", until="8:40", iterations=1) == []
    assert desk.ready("waiting", until="8:41", iterations=1) == ["east"]
    desk.depart("east", "A")
    assert desk.ready("greedy", until="9:00", iterations=1) == ["west"]
    desk.depart("west", "B")
    assert desk.ready("lookahead", until="9:00", expected=2, iterations=1) == []


def test_a_shipment_goes_whole(desk):
    desk.add(da.Shipment("C", "Farm", "Depot", delivery_window=("8:00", "9:10"), skills={"west"}))
    desk.plan()
    for policy, options in (("lazy", {}), ("lookahead", {"expected": 2})):
        assert desk.ready(policy, until="9:00", iterations=8, **options) == ["east", "west"]


@pytest.mark.parametrize(
    ("policy", "options", "message"),
    [
        ("lookahead", {}, "needs one way to imagine"),
        ("hindsight", {}, "only play a simulated day"),
        ("hiaco2", {}, "only play a simulated day"),
        ("lazy", {"time_limit": 1}, "ready takes no `time_limit`; it takes until, expected"),
        ("lazy", {"until": "7:00"}, "until must be after now, 8:00"),
    ],
)
def test_a_question_that_has_no_answer_is_refused(desk, policy, options, message):
    with pytest.raises(da.InputError, match=message):
        desk.ready(policy, **{"until": "9:00"} | options)
    with pytest.raises(da.InputError, match="ready needs `until`"):
        desk.ready(policy)
