"""A mapping for frozen results: read-only, hashable and picklable."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

_K = TypeVar("_K")


class FrozenMapping(Mapping[_K, Any]):
    __slots__ = ("_items",)

    def __init__(self, items: Mapping[_K, Any]) -> None:
        self._items: dict[_K, Any] = dict(
            items._items if isinstance(items, FrozenMapping) else items
        )

    def __getitem__(self, key: _K) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[_K]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._items,)
