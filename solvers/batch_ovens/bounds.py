"""Lower bounds for `batch_ovens`."""

from solvers.batch_ovens.schema import OvenRequest


def lower_bound(request: OvenRequest) -> float:
    if request.objective != "makespan":
        return 0.0
    return max((order.duration for order in request.orders), default=0.0)
