"""How large a request may be."""

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from solvers.core.faults import Fault, Path


class Limits(BaseSettings):
    """Each field is read from `TAKTLINE_<NAME>`."""

    model_config = SettingsConfigDict(env_prefix="TAKTLINE_", env_ignore_empty=True, frozen=True)

    max_orders: dict[str, int] = Field(default={}, description="By model, in place of the model's own limit")
    max_machines: int = Field(default=500, ge=1)
    max_products: int = Field(default=20_000, ge=1)
    max_copied_mb: float = Field(default=64, gt=0, description="Of the lists and maps that orders take from products")
    max_calendars: int = Field(default=500, ge=1)
    max_windows: int = Field(default=10_000_000, ge=1)
    max_bath_loads: int = Field(default=50_000, ge=1)
    max_fixed: int = Field(default=100_000, ge=1, description="Entries in `fixed`, and in each list of a replan")
    max_steps: int = Field(default=100_000, ge=1, description="Of all orders and lots in a job shop")
    max_resources: int = Field(default=500, ge=1)
    max_links: int = Field(default=500_000, ge=1, description="Pairs of orders or lots that `after` links")
    max_number: float = Field(default=1e9, ge=1, le=1e15)
    max_time_limit: float = Field(default=3600, gt=0)
    max_method_orders: dict[str, int] = Field(
        default={}, description="By `model.method`, in place of the method's own limit"
    )


def too_many(path: Path, count: int, what: str, limit: int, setting: str) -> Fault:
    return Fault(path, f"there are {count:,} {what}, but the limit is {limit:,} (TAKTLINE_{setting.upper()})")
