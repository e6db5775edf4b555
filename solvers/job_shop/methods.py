"""The methods of `job_shop`."""

from solvers.core.model import Method

METHODS = {
    "auto": Method("Our best search."),
    "dispatch": Method("One pass in due-date order, each step on the machine that ends it first, as an ERP plans."),
}
