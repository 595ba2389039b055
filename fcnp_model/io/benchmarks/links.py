"""Ids for links that a file gives by the numbers of their ends."""

from collections import Counter
from collections.abc import Iterable


def link_ids(links: Iterable[tuple[str, int, int]]) -> list[str]:
    """From a letter and the positions of two nodes. Parallel links are numbered.

    >>> link_ids([("a", 0, 6), ("a", 6, 0), ("a", 0, 6)])
    ['a1_7', 'a7_1', 'a1_7_2']
    """
    ids, seen = [], Counter[str]()
    for letter, tail, head in links:
        id = f"{letter}{tail + 1}_{head + 1}"
        seen[id] += 1
        ids.append(id if seen[id] == 1 else f"{id}_{seen[id]}")
    return ids
