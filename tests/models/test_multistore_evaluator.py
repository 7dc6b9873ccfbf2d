"""Each rule of the model, on plans whose times are worked out in the comments. No solver runs.

All lies on one street, a minute and half a km to the unit:

    -2        0         4          7          10        12
    driver 1  store A   customer P customer Q store B   driver 2

P orders 2 bags from A. Q orders 3 bags from A and 4 from B.
"""

from dataclasses import replace

import numpy as np
import pytest

from dss.models.multistore.plan import MultiPlan, Stop, evaluate
from dss.models.multistore.problem import Customers, Drivers, Items, MultiProblem

A, B, P, Q, FIRST_START, SECOND_START = range(6)
P_FROM_A, Q_FROM_A, Q_FROM_B = range(3)


def street(
    free=(0, 0), capacity=(9, 9), opens=(0, 0), due=(99, 99), ready=(0, 0, 0), **rules
) -> MultiProblem:
    x = np.array([0, 10, 4, 7, -2, 12.0])
    minutes = abs(x[:, None] - x)
    return MultiProblem(
        minutes,
        Drivers(np.array([FIRST_START, SECOND_START]), np.array(free), np.array(capacity)),
        Customers(np.array([P, Q]), np.array(opens), np.array(due)),
        Items(np.array([0, 1, 1]), np.array([A, A, B]), np.array([2, 3, 4]), np.array(ready)),
        km=minutes / 2,
        **rules,
    )


def takes(place, *items):
    return Stop(place, takes=items)


def leaves(place, *items):
    return Stop(place, leaves=items)


def plan(first=(), second=()):
    return MultiPlan((tuple(first), tuple(second)))


FIRST = takes(A, P_FROM_A, Q_FROM_A), leaves(P, P_FROM_A, Q_FROM_A)
SECOND = takes(B, Q_FROM_B), takes(P, Q_FROM_A), leaves(Q, Q_FROM_A, Q_FROM_B)
HANDED_OVER_AT_P = plan(FIRST, SECOND)
APART = plan(
    [takes(A, P_FROM_A, Q_FROM_A), leaves(P, P_FROM_A), leaves(Q, Q_FROM_A)],
    [takes(B, Q_FROM_B), leaves(Q, Q_FROM_B)],
)
ALL_BY_THE_FIRST = plan(
    [
        takes(A, P_FROM_A, Q_FROM_A),
        leaves(P, P_FROM_A),
        takes(B, Q_FROM_B),
        leaves(Q, Q_FROM_A, Q_FROM_B),
    ]
)


@pytest.mark.parametrize(
    ("changes", "first_calls", "second_calls", "objective"),
    [
        # Travel is 2 + 4 and 2 + 6 + 3, so 17: nobody rides back. The item lies at P from 6 to 8.
        ({}, [(2, 2), (6, 6)], [(2, 2), (8, 8), (11, 11)], 11.17),
        # The giver is 5 later, so the taker waits at P from 8 to 11. Waiting is not travel.
        ({"free": (5, 0)}, [(7, 7), (11, 11)], [(2, 2), (8, 11), (14, 14)], 14.17),
        # A stop takes its minute once, however many items. The last delivery is on arrival.
        ({"stop_minutes": 1}, [(2, 3), (7, 8)], [(2, 3), (9, 10), (13, 14)], 13.17),
        # The giver waits at A for the later of two items.
        ({"ready": (4, 10, 0)}, [(2, 10), (14, 14)], [(2, 2), (8, 14), (17, 17)], 17.17),
        # P's window holds up P's delivery, and not the item that is only left there.
        ({"opens": (9, 0)}, [(2, 2), (6, 9)], [(2, 2), (8, 8), (11, 11)], 11.17),
        ({"opens": (0, 20)}, [(2, 2), (6, 6)], [(2, 2), (8, 8), (11, 20)], 20.17),
        # Q is a minute late, once for both items. P is on time to the minute.
        ({"due": (6, 10)}, [(2, 2), (6, 6)], [(2, 2), (8, 8), (11, 11)], 111.17),
        # The deliveries at 6 and 11 add half of 17.
        ({"each_weight": 0.5}, [(2, 2), (6, 6)], [(2, 2), (8, 8), (11, 11)], 19.67),
    ],
)
def test_the_times_and_the_objective_of_a_hand_over(changes, first_calls, second_calls, objective):
    found = evaluate(street(**changes), HANDED_OVER_AT_P)
    assert not found.violations and found.calls == [first_calls, second_calls]
    assert found.travel_minutes == 17 and found.objective == pytest.approx(objective)


def test_a_leg_takes_the_time_of_its_own_direction():
    problem = street()
    minutes = problem.minutes.copy()
    minutes[P, Q], minutes[Q, P] = 5, 50
    assert evaluate(replace(problem, minutes=minutes), HANDED_OVER_AT_P).latest_minutes == 8 + 5


def test_one_delivery_each_is_a_hand_over_plan_too_at_the_same_price():
    """2 to A, 4 to P, 6 to B and 3 to Q. The second driver's late start counts for nothing."""
    for system in ("consolidated", "handover"):
        found = evaluate(street(free=(0, 50), system=system), ALL_BY_THE_FIRST)
        assert not found.violations and found.objective == pytest.approx(15.15)


def test_each_separate_delivery_is_late_by_itself():
    """Q gets B's item at 5 and A's at 9, which is 1 and 5 late. Travel is 9 + 5."""
    found = evaluate(street(due=(99, 4), system="separate"), APART)
    assert not found.violations and found.late_minutes == 6
    assert found.objective == pytest.approx(9 + 0.14 + 600)


def test_capacity_counts_the_bags_aboard_after_each_stop():
    """The first driver carries 2 + 3 and the second 4 + 3. Alone, the first has at most 3 + 4."""
    assert not evaluate(street(capacity=(5, 7)), HANDED_OVER_AT_P).violations
    assert not evaluate(street(capacity=(7, 0)), ALL_BY_THE_FIRST).violations
    for capacity, driver in (((4.9, 7), 1), ((9, 6.9), 2)):
        found = evaluate(street(capacity=capacity), HANDED_OVER_AT_P)
        assert found.violations == [f"Driver {driver} is overloaded"]


def test_the_range_counts_the_ride_from_the_start_and_no_way_back():
    assert not evaluate(street(range_km=11 / 2), HANDED_OVER_AT_P).violations
    found = evaluate(street(range_km=5.4), HANDED_OVER_AT_P)
    assert found.violations == ["Driver 2 rides past the range"]


def test_an_item_may_be_handed_over_at_a_store():
    """The first driver leaves it at B at 12, where the second has waited since 2."""
    first = takes(A, P_FROM_A, Q_FROM_A), leaves(P, P_FROM_A), leaves(B, Q_FROM_A)
    second = takes(B, Q_FROM_A, Q_FROM_B), leaves(Q, Q_FROM_A, Q_FROM_B)
    found = evaluate(street(), plan(first, second))
    assert not found.violations and found.objective == pytest.approx(15 + 0.01 * (12 + 5))


def test_a_required_visit_need_not_deliver():
    """The second driver passes P to take an item, while the first delivers there."""
    found = evaluate(street(required_visits=((1, P),)), HANDED_OVER_AT_P)
    assert not found.violations and found.objective == pytest.approx(11.17)


@pytest.mark.parametrize(
    ("place", "objective"),
    [
        # Going on from Q, a store costs its travel alone.
        (A, 11 + 0.01 * (17 + 7)),
        # (3.1a) counts any arrival at a customer, and this one is at 14.
        (P, 14 + 0.01 * (17 + 3)),
    ],
)
def test_an_idle_visit_after_the_last_delivery(place, objective):
    found = evaluate(street(required_visits=((1, place),)), plan(FIRST, [*SECOND, Stop(place)]))
    assert not found.violations and found.latest_minutes == 11
    assert found.objective == pytest.approx(objective)


WAITING_FOR_EACH_OTHER = plan(
    [takes(A, P_FROM_A), takes(B, Q_FROM_A), leaves(Q, P_FROM_A)],
    [takes(A, Q_FROM_A), takes(Q, P_FROM_A), leaves(B, Q_FROM_A)],
)


@pytest.mark.parametrize(
    ("rules", "broken", "fault"),
    [
        ({}, WAITING_FOR_EACH_OTHER, "Driver 1 waits for an item that never comes"),
        ({}, plan([takes(B, P_FROM_A)]), "Driver 1 waits for an item that never comes"),
        ({}, plan(FIRST, [takes(P, P_FROM_A)]), "Driver 2 waits for an item that never comes"),
        ({}, plan([leaves(P, P_FROM_A)]), "Driver 1 does not have item 1"),
        ({}, plan([takes(A, P_FROM_A)]), "Driver 1 ends with items aboard"),
        ({}, plan([takes(A, P_FROM_A), leaves(Q, P_FROM_A)]), "Item 1 is not delivered"),
        ({}, APART, "Customer 2 gets 2 deliveries"),
        ({"system": "consolidated"}, APART, "Customer 2 gets 2 deliveries"),
        ({"system": "consolidated"}, HANDED_OVER_AT_P, "Item 2 is handed over"),
        ({"system": "separate"}, HANDED_OVER_AT_P, "Item 2 is handed over"),
        ({"system": "separate"}, ALL_BY_THE_FIRST, "Driver 1 mixes two stores' items"),
        ({"revisits": False}, plan([*FIRST, Stop(A)], SECOND), "Driver 1 comes to a place twice"),
        (
            {"required_visits": ((0, Q),)},
            HANDED_OVER_AT_P,
            "Driver 1 leaves out the required visit to place 4",
        ),
        ({}, plan([Stop(SECOND_START)]), "Driver 1 stops where there is no store or customer"),
        ({}, plan([takes(A, 3)]), "Driver 1 handles an item that nobody ordered"),
        ({}, MultiPlan((FIRST,)), "The routes number 1, and the drivers 2"),
    ],
)
def test_each_broken_rule_is_named(rules, broken, fault):
    assert fault in evaluate(street(**rules), broken).violations


def test_a_dispatcher_may_leave_a_whole_order_for_later_but_not_half_of_one():
    only_p = plan([takes(A, P_FROM_A), leaves(P, P_FROM_A)])
    assert not evaluate(street(), only_p, whole=False).violations
    assert len(evaluate(street(), only_p).violations) == 2
    half_of_q = plan([], [takes(B, Q_FROM_B), leaves(Q, Q_FROM_B)])
    assert evaluate(street(), half_of_q, whole=False).violations == ["Item 2 is not delivered"]
    assert not evaluate(street(system="separate"), half_of_q, whole=False).violations
