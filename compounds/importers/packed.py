"""Long lists in little memory. A million rows take 400 MB as Python objects, and a twentieth of that when packed."""

import marshal
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

T = TypeVar("T")
CHUNK = 5000
LONGEST_PLAIN = 50_000


class Packed(Sequence[T]):
    """A list of plain values that can only grow. It is quick to read in order, and slow to read at random.

    `make` rebuilds an item that is a named tuple from a plain one.
    """

    def __init__(self, items: Iterable[T] = (), make: Callable[[Any], T] | None = None) -> None:
        self._make = make
        self._chunks: list[bytes] = []
        self._tail: list[T] = []
        self._opened: tuple[int, list[T]] = (-1, [])
        self.extend(items)

    def append(self, item: T) -> None:
        self._tail.append(item)
        if len(self._tail) == CHUNK:
            self._pack()

    def extend(self, items: Iterable[T]) -> None:
        remaining = iter(items)
        while True:
            self._tail.extend(islice(remaining, CHUNK - len(self._tail)))
            if len(self._tail) < CHUNK:
                return
            self._pack()

    def _pack(self) -> None:
        plain: Any = list(map(tuple, self._tail)) if self._make else self._tail  # type: ignore[arg-type]
        self._chunks.append(zlib.compress(marshal.dumps(plain), 1))
        self._tail = []

    def _chunk(self, number: int) -> list[T]:
        if number == len(self._chunks):
            return self._tail
        items = marshal.loads(zlib.decompress(self._chunks[number]))
        return list(map(self._make, items)) if self._make else items

    def __len__(self) -> int:
        return CHUNK * len(self._chunks) + len(self._tail)

    def __iter__(self) -> Iterator[T]:
        for number in range(len(self._chunks) + 1):
            yield from self._chunk(number)

    def __getitem__(self, place: Any) -> Any:
        chosen = range(len(self))[place]
        if isinstance(chosen, range):
            return [self[i] for i in chosen]
        number, offset = divmod(chosen, CHUNK)
        if number == len(self._chunks):
            return self._tail[offset]
        if self._opened[0] != number:
            self._opened = (number, self._chunk(number))
        return self._opened[1][offset]


def compact(items: Iterable[T], make: Callable[[Any], T] | None = None) -> Sequence[T]:
    """The items as a list, or packed if they are many."""
    remaining = iter(items)
    first = list(islice(remaining, LONGEST_PLAIN + 1))
    if len(first) <= LONGEST_PLAIN:
        return first
    packed = Packed(first, make)
    packed.extend(remaining)
    return packed


def chunks(items: Iterable[T], size: int = CHUNK) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk
