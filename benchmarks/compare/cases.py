"""The problems that are compared: a small, a medium and a large kind for each model."""

from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.generators import battery_formation, parallel_lines
from benchmarks.generators.batch_ovens import ovens, with_due_dates
from benchmarks.generators.cyclic_lots import job_shop
from benchmarks.generators.job_shop import machine_shop, moulding
from benchmarks.generators.steel_casting import melt_shop

Problem = dict[str, Any]


class Case(NamedTuple):
    model: str
    size: str
    title: str
    make: Callable[[int], Problem]
    """From a seed."""


class Scale(NamedTuple):
    """One plant with more and more orders."""

    model: str
    title: str
    most_orders: int
    make: Callable[[int, int], Problem]
    """From a seed and a number of orders."""


def _due_ovens(seed: int, orders: int, copies: tuple[int, int, int] = (5, 3, 2)) -> Problem:
    return with_due_dates(ovens(seed, orders, copies), seed)


def _due_lines(seed: int, orders: int, products: int, lines: int) -> Problem:
    return parallel_lines.factory(seed, orders, products, lines, due_dates=True)


def _shop_with_tools(seed: int, orders: int, centres: int) -> Problem:
    return machine_shop(seed, orders, centres, changeovers=True, resources=True)


def _plain_shop(seed: int, orders: int, centres: int) -> Problem:
    return machine_shop(seed, orders, centres) | {"objective": "makespan"}


_formation, _lines = battery_formation.generate, parallel_lines.paper

CASES = [
    Case("batch_ovens", "small", "Ovens, 18 orders", lambda seed: ovens(seed, 18, (1, 1, 1))),
    Case("batch_ovens", "small", "Ovens, 12 with due dates", lambda seed: _due_ovens(seed, 12, (1, 1, 1))),
    Case("batch_ovens", "medium", "Ovens, 90 orders", lambda seed: ovens(seed, 90)),
    Case("batch_ovens", "large", "Ovens, 300 with due dates", lambda seed: _due_ovens(seed, 300)),
    Case("battery_formation", "small", "Formation, 6 orders", lambda seed: _formation(seed, 6, 2, 3, 2, 0)),
    Case("battery_formation", "medium", "Formation, 18 orders", lambda seed: _formation(seed, 18, 4, 3, 2, 0)),
    Case("battery_formation", "large", "Formation, 300 orders", lambda seed: _formation(seed, 300, 4, 6, 2, 0.25)),
    Case("steel_casting", "small", "Casting, 9 heats", lambda seed: melt_shop(seed, 3, 3, 2, "fixed")),
    Case("steel_casting", "medium", "Casting, 36 heats", lambda seed: melt_shop(seed, 6, 6, 3)),
    Case("steel_casting", "large", "Casting, 200 heats", lambda seed: melt_shop(seed, 25, 8, 4)),
    Case("cyclic_lots", "small", "Cyclic, 5 products", lambda seed: job_shop(seed, 5, 3, 0.8)),
    Case("cyclic_lots", "medium", "Cyclic, 15 products", lambda seed: job_shop(seed, 15, 5, 0.8)),
    Case("cyclic_lots", "large", "Cyclic, 50 products", lambda seed: job_shop(seed, 50, 8, 0.7)),
    Case("parallel_lines", "small", "Lines, 10 orders", lambda seed: _lines(seed, 10, 3)),
    Case("parallel_lines", "small", "Lines, 8 with due dates", lambda seed: _lines(seed, 8, 2, due_dates=True)),
    Case("parallel_lines", "medium", "Lines, 60 orders", lambda seed: _lines(seed, 60, 7)),
    Case("parallel_lines", "large", "Lines, 200 with due dates", lambda seed: _due_lines(seed, 200, 30, 6)),
    Case("job_shop", "small", "Shop, 15 orders", lambda seed: _plain_shop(seed, 15, 4)),
    Case("job_shop", "medium", "Shop, 60 with tools", lambda seed: _shop_with_tools(seed, 60, 6)),
    Case("job_shop", "medium", "Moulding, 60 orders", lambda seed: moulding(seed, 60, 10, 2)),
    Case("job_shop", "large", "Shop, 400 with due dates", lambda seed: machine_shop(seed, 400, 12)),
]

SCALES = [
    Scale("batch_ovens", "Ovens", 20_000, lambda seed, orders: ovens(seed, orders, (25, 15, 10))),
    Scale("batch_ovens", "Ovens, due dates", 20_000, lambda seed, orders: _due_ovens(seed, orders, (25, 15, 10))),
    Scale("battery_formation", "Formation", 20_000, lambda seed, orders: _formation(seed, orders, 15, 12, 5, 0.25)),
    Scale("steel_casting", "Casting", 2000, lambda seed, heats: melt_shop(seed, heats // 8, 8, 4)),
    Scale("cyclic_lots", "Cyclic", 500, lambda seed, products: job_shop(seed, products, 8, 0.7)),
    Scale("parallel_lines", "Lines", 5000, lambda seed, orders: parallel_lines.factory(seed, orders, 200, 50)),
    Scale("parallel_lines", "Lines, due dates", 5000, lambda seed, orders: _due_lines(seed, orders, 200, 50)),
    Scale("job_shop", "Shop", 20_000, lambda seed, orders: _plain_shop(seed, orders, 100)),
    Scale("job_shop", "Shop, tools", 20_000, lambda seed, orders: _shop_with_tools(seed, orders, 100)),
]
