"""A graph as a list of edges, perhaps with weights, and perhaps below a line with its size as in Gset."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from stiefel.formats.cells import BLANK, NUMBER, TEXT
from stiefel.formats.coordinate import assemble
from stiefel.formats.reading import Caution, Content, Limits, ReadOptions, listing
from stiefel.formats.table import patterns
from stiefel.formats.table.grid import Grid
from stiefel.linalg.arrays import Array

_HEADER = re.compile(r"(?:source|src|from|node|vertex|u$|i$|row|id|start|tail)", re.IGNORECASE)
_WEIGHT = re.compile(r"wt|weights?|value|cost|capacity", re.IGNORECASE)
_FEWEST_EDGES = 3  # a smaller table matches a size line by chance


def recognises(grid: Grid) -> bool:
    """``n m`` above m lines of three numbers is a graph. Lists that could be a table as well are refused."""
    top = int((grid.numbers > 0).argmax())
    sizes, count = _sizes(grid, top), len(grid.lines) - top - 1
    if sizes is None or not count or (width := int(np.median(grid.filled[top + 1 :]))) not in (2, 3):
        return False
    (n, m), ends = sizes, grid.values[top + 1 :, :2]
    share = ((ends == ends.real.round()) & (ends.real >= 1) & (ends.real <= n)).mean()
    are_nodes = bool(share == 1)
    is_short = grid.lengths[top] < 3 or grid.filled[top] < width < grid.lengths[top] - 1
    if grid.filled[top] == 2 and width == 3 and is_short:
        if (n, m) != (count, 3):
            return are_nodes or bool(m == count and share > 0.5)  # then a bad node is named
    elif grid.filled[top] != width:
        return False
    if are_nodes and m == count >= _FEWEST_EDGES:
        raise grid.fault(
            top, None, "this may be the size of a graph; give layout='edges' if it is, or layout='table'"
        )
    return False


def read(grid: Grid, options: ReadOptions, limits: Limits) -> Content:
    rows = _listed(grid, options)
    _require_weights_last(grid, rows)
    sizes = _size_line(grid, rows, options)
    rows = rows[sizes is not None :]
    notes = grid.remarks([*range(rows.start - (sizes is not None)), *range(rows.stop, len(grid.lines))])
    if sizes is not None and sizes[1] != len(rows):
        cause = "it may be cut short" if len(rows) < sizes[1] else "correct the size line"
        raise grid.fault(
            rows.start - 1, None, f"this promises {sizes[1]} edges, but the file has {len(rows)}; {cause}"
        )
    weights = _weights(grid, rows, options.missing)
    ends, n, labels, note = _nodes(grid, rows, sizes)
    limits.check_shape(n, n)
    kept = _first_listings(grid, rows, ends, weights, n)
    notes += [
        note,
        *[f"took the {len(rows) - len(kept):,} edges that are listed both ways once"]
        * (len(kept) < len(rows)),
    ]
    notes += map(Caution, _doubts(ends, len(kept), labels, None if sizes or labels else n))
    low, high = np.sort(ends[kept], axis=1).T
    A = assemble(high, low, weights[kept], (n, n), "symmetric", lambda k, why: grid.fault(rows[k], None, why))
    return Content(A, labels, labels, declares_symmetry=True, notes=tuple(notes))


def _sizes(grid: Grid, i: int) -> tuple[int, int] | None:
    """Of ``n m``, or of Matrix Market's ``n n m``."""
    count, numbers = grid.filled[i], grid.values[i, : grid.filled[i]].real
    if count not in (2, 3) or not (grid.kinds[i, :count] == NUMBER).all() or not patterns.are_whole(numbers):
        return None
    return (int(numbers[0]), int(numbers[-1])) if numbers.min() >= 1 and numbers[0] == numbers[-2] else None


def _listed(grid: Grid, options: ReadOptions) -> range:
    """The rows below the titles and the header."""
    last = len(grid.lines) - 1
    if grid.numbers[last] >= 2:  # numbered nodes, so a line of words is no edge
        return range(int((grid.numbers > 0).argmax()), last + 1)
    if options.labels is not None:
        return range(options.labels in ["columns", "both"] and last > 0, last + 1)
    if grid.entries[last] and not grid.entries[0]:
        if not _names_a_node(grid):
            return range(1, last + 1)
        may_be_header = grid.filled[0] > 2  # or else its weight is spoilt
    else:
        is_named_so = not grid.numbers[0] and _HEADER.match(grid.text(0, 0))
        may_be_header = is_named_so and grid.texts(0) != grid.texts(last)
    if may_be_header:
        raise grid.fault(
            0, None, "this is an edge or a header; give labels='none' for an edge, or labels='columns'"
        )
    return range(last + 1)


def _names_a_node(grid: Grid) -> bool:
    """Whether the first line, which has no weight, may be an edge all the same."""
    names = set(grid.texts(0)[:2])
    is_listed = any(grid.text(i, j) in names for i in range(1, len(grid.lines)) for j in range(2))
    return len(grid.texts(0)) in (2, 3) and is_listed


def _require_weights_last(grid: Grid, rows: range) -> None:
    """Whole weights would pass for nodes, and only the header can tell."""
    names = grid.texts(rows.start - 1) if rows.start else []
    are_weights = [bool(_WEIGHT.fullmatch(name)) for name in names]
    if len(names) == 3 and any(are_weights[:2]) and not are_weights[2]:
        raise grid.fault(
            rows.start - 1, None, "an edge's two nodes come first, and its weight last; reorder the columns"
        )


def _size_line(grid: Grid, rows: range, options: ReadOptions) -> tuple[int, int] | None:
    top, sizes = rows[0], _sizes(grid, rows[0])
    if sizes is None or len(rows) < 2 or options.labels in ["none", "rows"]:
        return None
    if grid.filled[top] != np.median(grid.filled[top + 1 :]) or options.labels is not None:
        return sizes
    ends = grid.values[top + 1 :, :2].real
    if sizes[1] != len(rows) - 1 or ends.max() > sizes[0]:
        return None
    as_edge = np.sort(grid.values[top, :2].real)
    if grid.filled[top] == 3 or sizes[1] >= sizes[0] or (np.sort(ends, axis=1) == as_edge).all(axis=1).any():
        return sizes  # as an edge it would be a loop, add a node, or repeat another
    raise grid.fault(
        top, None, "this is an edge or the graph's size; give labels='none' for an edge, or labels='columns'"
    )


def _weights(grid: Grid, rows: range, missing: float | None) -> Array:
    kinds = grid.kinds[rows.start : rows.stop]
    if (extra := (kinds[:, 3:] != BLANK).any(axis=1)).any() or kinds.shape[1] < 2:
        i = rows[extra.argmax()]
        raise grid.fault(
            i, None, f"an edge has two nodes and perhaps a weight, but here are {grid.filled[i]} cells"
        )
    if not kinds[:, 2:].any():
        return np.ones(len(rows))
    bad = kinds[:, 2] == TEXT if missing is not None else kinds[:, 2] != NUMBER
    if bad.any():
        i = rows[bad.argmax()]
        if grid.kinds[i, 2] == TEXT:
            raise grid.not_a_number(i, 2)
        raise grid.fault(
            i, 2, "the edge has no weight; fill it in, or give a number for such edges with missing="
        )
    return np.where(kinds[:, 2] == NUMBER, grid.values[rows.start : rows.stop, 2], missing or 0.0)


def _nodes(
    grid: Grid, rows: range, sizes: tuple[int, int] | None
) -> tuple[Array, int, list[str] | None, str]:
    """Each edge's ends counted from 0, the number of nodes, their names, and what to tell the user."""
    kinds, ends = grid.kinds[rows.start : rows.stop, :2], grid.values[rows.start : rows.stop, :2].real
    if (2 * np.count_nonzero(kinds == TEXT, axis=0) > len(rows)).all() and kinds.all():
        names = [grid.text(i, j) for i in rows for j in range(2)]
        position = {name: k for k, name in enumerate(dict.fromkeys(names))}
        note = f"numbered the nodes as they first appear: {listing(position)}"
        return (
            np.array([position[name] for name in names]).reshape(-1, 2),
            len(position),
            list(position),
            note,
        )
    first = 0 if (ends[kinds == NUMBER] == 0).any() and (sizes is None or ends.max() < sizes[0]) else 1
    n = int(ends.max()) + 1 - first if sizes is None else sizes[0]
    if (bad := (kinds != NUMBER) | (ends != ends.round()) | (ends < first) | (ends >= n + first)).any():
        k, j = divmod(int(bad.argmax()), 2)
        reason = f"the node {grid.text(rows[k], j)[:40]!r} is not a whole number from {first}"
        raise grid.fault(rows[k], j, reason + (f" to {n - 1 + first}" if sizes else ""))
    note = f"read {len(rows):,} edges between {n:,} nodes that are counted from {first}"
    return np.minimum(ends, 2**62).astype(np.int64) - first, n, None, note


def _first_listings(grid: Grid, rows: range, ends: Array, weights: Array, n: int) -> Array:
    """An edge may be listed once each way, with one weight."""
    keys = ends.min(axis=1) * n + ends.max(axis=1)
    order = np.lexsort((ends[:, 0], keys))
    earlier, later = order[:-1], order[1:]
    same = keys[earlier] == keys[later]
    for bad, reason in [
        (
            same & (ends[earlier, 0] == ends[later, 0]),
            "is there too; keep one, with the weight that is meant",
        ),
        (
            same & (weights[earlier] != weights[later]),
            "has another weight there; give layout='long' if it is directed",
        ),
    ]:
        if bad.any():
            one, other = sorted([earlier[bad.argmax()], later[bad.argmax()]])
            raise grid.fault(rows[other], None, f"see {grid.place(rows[one])}: this edge {reason}")
    kept: Array = order[np.r_[True, ~same]]
    return kept


def _doubts(ends: Array, edges: int, names: list[str] | None, largest: int | None) -> Iterator[str]:
    """`largest` is the number of nodes, where only their largest number gave it."""
    if 0 < len(ends) - edges < edges - np.count_nonzero(ends[:, 0] == ends[:, 1]):
        yield "only some edges are listed both ways, as in a directed graph; give layout='long' if it is one"
    if largest is not None and 2 * (named := len(np.unique(ends))) < largest:
        yield (
            f"only {named:,} of the {largest:,} nodes have an edge; if their numbers are just names, "
            "number them without gaps, and otherwise begin with a line of the counts of nodes and edges"
        )
    spellings: dict[str, str] = {}
    for name in names or []:
        if (other := spellings.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)) != name:
            yield f"took {other!r} and {name!r} for two nodes; spell them alike if they are one"
            return
