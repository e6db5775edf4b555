"""What `progress` says of when batches entered the finisher. It counts all units of an order that have left it."""

import math
from collections import defaultdict
from dataclasses import dataclass

from solvers.battery_formation.carry_over.stages import Stages
from solvers.core.check.hours import hours_of
from solvers.core.replan.carry_over import CarryOver
from solvers.core.replan.work import Work


@dataclass
class Limits:
    """On a batch's `finish_start`."""

    earliest: float = -math.inf
    latest: float = math.inf


def finishing_limits(carry: CarryOver, stages: Stages) -> dict[Work, Limits]:
    """Units that are done have had their time by now, and the next one has not begun."""
    situation = carry.situation
    finisher, limits = hours_of(situation.new)[situation.new.plant.finisher.id], defaultdict[Work, Limits](Limits)
    for made in (made for work in situation.works for made in work.progress):
        left = made.done
        works = (work for work in carry.works_of.get(made.order, ()) if situation.has_begun(work))
        for work in sorted(works, key=lambda work: work.entry.finish_start):
            ahead, unit_time = 0, stages.family(work.entry).finish_time
            for line in work.entry.contents:
                if line.order == made.order:
                    done = min(left, line.quantity)
                    start, left = finisher.begins(situation.now, (ahead + done) * unit_time), left - done
                    if done > 0:
                        limits[work].latest = min(limits[work].latest, start)
                    if done < line.quantity:
                        limits[work].earliest = max(limits[work].earliest, start)
                ahead += line.quantity
    return limits
