"""The names that a plant knows, by which a file's headers and cells are recognised."""

from collections.abc import Iterable, Iterator
from typing import Any

from app.files.importing.languages import fold
from app.files.importing.schema.layout import EACH, Json, objects_at
from app.files.importing.schema.spelling import Spelling

_NO_RESOURCES = ("meta", "changeovers", "products", "calendars")


class KnownIds:
    """Ids, to be recognised in a header in any case and spacing."""

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self.exact = set(ids)
        self._folded: dict[str, str | None] = {}
        for name in self.exact:
            self._folded[fold(name)] = None if fold(name) in self._folded else name

    def find(self, text: str) -> str | None:
        return text if text in self.exact else self._folded.get(fold(text)) if fold(text) else None


class Known:
    """Of a request that is yet to be validated, and may be of any shape."""

    def __init__(self, request: Json | None = None) -> None:
        objects = list(_objects((request or {}).get("plant")))
        products = [product for _, product in objects_at(request, ("plant", "products", EACH))]
        self.ids = KnownIds(_texts(each.get("id") for each in objects))
        """Those of machines, stages, families and resources."""
        self.machines = Spelling(self.ids.exact | _texts(each.get("work_centre") for each in objects))
        """With the work centres."""
        self.listed_products = Spelling(_texts(product.get("id") for product in products))
        self.products = Spelling(self.listed_products.known.union(*map(_products_named_by, objects)))
        """Those too that only a changeover or a family names."""
        self.supplied: set[str | int] = {field for product in products for field in product if field != "id"}
        self.supplied |= {"product"} if products else set()
        """The fields that an order may take from its product."""
        self.has_calendars = any(objects_at(request, ("plant", "calendars", EACH)))


def _objects(plant: Any) -> Iterator[Json]:
    pending = [plant]
    while pending:
        value = pending.pop()
        if isinstance(value, list):
            pending += value
        elif isinstance(value, dict):
            yield value
            pending += [item for key, item in value.items() if key not in _NO_RESOURCES and type(item) in (dict, list)]


def _products_named_by(holder: Json) -> set[str]:
    types, table = holder.get("types"), holder.get("changeovers")
    names = _texts([holder.get("initial_product"), *(types if isinstance(types, list) else ())])
    if isinstance(table, dict):
        names.update(table, *(row for row in table.values() if isinstance(row, dict)))
    return names


def _texts(ids: Iterable[Any]) -> set[str]:
    return {str(name) for name in ids if type(name) in (str, int)}
