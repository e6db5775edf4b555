"""A problem as a graph, and its plans to and from the graph's own form.

That an order comes `after` another is an arc between two nodes of no length, one added to the end of the earlier route
and one to the start of the later. They share a lane of their own, so no node has more than two predecessors.
"""

import numpy as np

from solvers.core.search.jit import Ints
from solvers.job_shop.arrays.reading import Problem
from solvers.job_shop.arrays.shop import Plan, Shop, work_of
from solvers.job_shop.auto.tabu.graph import LANE, NODE, OPTION, Graph


def order_links(shop: Shop) -> tuple[Ints, Ints]:
    """The earlier and the later step of each link between two orders."""
    steps = shop.steps
    later, places = _ranges(steps["first_before"], steps["past_before"] - steps["first_before"])
    earlier = shop.links[places]
    across = steps["order"][earlier] != steps["order"][later]
    return earlier[across], later[across]


class Network:
    """The graph has a node for each free step, and the nodes of its links beside it."""

    def __init__(self, problem: Problem) -> None:
        shop = problem.shop
        self._steps = steps = shop.steps
        free, (earlier, later) = np.flatnonzero(~steps["fixed"]), order_links(shop)
        owners, links = np.concatenate([later, free, earlier]), np.arange(len(later))
        placed = np.argsort(owners, kind="stable")
        self._owners = owners[placed]
        """By node, the step that it is, or stands beside."""
        link = np.concatenate([links, np.full(len(free), -1), links])[placed]
        self._real = real = link < 0
        owner = steps[self._owners]
        counts = np.where(real, owner["past_option"] - owner["first_option"], 1)
        node_of, source = _ranges(owner["first_option"], counts)
        options, machines = np.zeros(len(source), OPTION), len(problem.floor.machines)
        lengths = work_of(owner[["setup", "scale"]][node_of], shop.options[source])
        options["work"] = np.where(real[node_of], lengths, 0.0)
        options["machine"] = np.where(real[node_of], shop.options["machine"][source], machines + link[node_of])
        first_option = np.concatenate([[0], np.cumsum(counts)])
        self._shift = first_option[:-1] - owner["first_option"]
        """By node, from an option of the shop to that of the graph."""
        self._first_option = first_option[:-1]

        count, firsts = len(owner), np.diff(owner["order"], prepend=-1) != 0
        self.routes = np.cumsum(firsts) - 1
        """By node, the number of its route."""
        lasts, index = np.roll(firsts, -1), np.arange(count)
        nodes = np.zeros(count + 1 + machines + len(links), NODE)
        nodes["end"][count + 1 : count + 1 + machines] = problem.floor.machines["free"]
        nodes["transfer"][:count] = transfer = np.where(real, owner["transfer"], 0.0)
        nodes["wait"][:count] = np.where(firsts, owner["release"], np.roll(transfer, 1))
        nodes["route_before"][:count] = np.where(firsts, count, index - 1)
        nodes["route_after"][:count] = np.where(lasts, count, index + 1)
        room = np.bincount(options["machine"], minlength=machines) + 2
        lanes = np.zeros(len(room), LANE)
        lanes["first"] = np.cumsum(room) - room
        self.graph = Graph(
            nodes=nodes,
            order=np.zeros(count, np.uint32),
            chosen=np.zeros(count, np.uint32),
            options=options,
            first_option=first_option,
            sequences=np.zeros(room.sum(), np.uint32),
            lanes=lanes,
            first_link_slot=int(room[:machines].sum()),
            last_steps=np.flatnonzero(lasts).astype(np.uint32),
            marks=np.zeros(len(nodes), np.uint8),
            held=np.zeros(count + 1, np.uint32),
        )

    def from_plan(self, plan: Plan) -> tuple[Ints, Ints]:
        """The graph's `order` and `chosen`, for a plan that names every step's option."""
        rank = np.zeros(len(self._steps), np.int64)
        rank[plan.sequence] = np.arange(len(plan.sequence))
        chosen = np.where(self._real, plan.options[self._owners] + self._shift, self._first_option)
        return np.argsort(rank[self._owners], kind="stable"), chosen

    def to_plan(self, order: Ints, chosen: Ints, like: Plan) -> Plan:
        """Fixed steps keep their options in `like`."""
        options = like.options.copy()
        options[self._owners[self._real]] = (chosen - self._shift)[self._real]
        return Plan(self._owners[order[self._real[order]]].astype(like.sequence.dtype), options)


def _ranges(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Ranges laid end to end: for each place, the number of its range and its index."""
    number = np.repeat(np.arange(len(counts)), counts)
    return number, np.arange(len(number)) + (firsts - (np.cumsum(counts) - counts))[number]
