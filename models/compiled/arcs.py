"""The directed graph of the columns that could carry flow round a cycle."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

_Indices = NDArray[np.integer[Any]]
_Mask = NDArray[np.bool_]
_Vector = NDArray[np.float64]
_NOISE = 1e-7


@dataclass(frozen=True)
class Arcs:
    """For each arc, its column and its two nodes. The arcs that a plan uses must form an acyclic graph."""

    columns: _Indices
    tails: _Indices
    heads: _Indices
    may_pay: bool = True
    """False where flow round a cycle can at best tie with a plan that has none."""

    def components(self, among: _Mask | None = None) -> _Indices:
        """For each arc, its strongly connected component in the graph of those arcs; -1 if it is on no cycle there."""
        among = np.ones(len(self.columns), dtype=bool) if among is None else among
        size = 1 + int(max(self.tails.max(initial=0), self.heads.max(initial=0)))
        graph = coo_array((np.ones(among.sum()), (self.tails[among], self.heads[among])), shape=(size, size))
        labels = connected_components(graph, connection="strong")[1]
        return np.where(among & (labels[self.tails] == labels[self.heads]), labels[self.tails], -1)

    def used(self, values: _Vector) -> _Mask:
        return values[self.columns] > _NOISE

    def circling(self, values: _Vector) -> _Mask:
        """The arcs on which a plan goes round a cycle."""
        return self.components(self.used(values)) >= 0

    def beside(self, some: _Mask) -> _Mask:
        """All the arcs of the components that those are in."""
        components = self.components()
        return np.isin(components, components[some])

    def subgraph(self, among: _Mask) -> "Arcs | None":
        """Those of the arcs that still lie on a cycle; None if none does."""
        kept = self.components(among) >= 0
        return Arcs(self.columns[kept], self.tails[kept], self.heads[kept], self.may_pay) if kept.any() else None

    def moved(self, places: _Indices) -> "Arcs":
        """For an instance in which each column lies at another place."""
        return replace(self, columns=places[self.columns])

    def feedback_set(self, values: _Vector, *, reverse: bool = False) -> _Mask:
        """A minimal set of arcs without which there is no cycle. It spares a plan's largest flows, and all of an acyclic one.

        `reverse` settles the ties between unused arcs the other way.
        """
        order = np.lexsort((np.arange(len(self.columns)) * (-1 if reverse else 1), -values[self.columns]))
        closed = np.zeros(len(order), dtype=bool)
        after, before = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
        for at, tail, head in zip(order.tolist(), self.tails[order].tolist(), self.heads[order].tolist(), strict=True):
            if tail == head or tail in after[head]:
                closed[at] = True
            elif head not in after[tail]:
                sources, sinks = before[tail] | {tail}, after[head] | {head}
                for node in sources:
                    after[node] |= sinks
                for node in sinks:
                    before[node] |= sources
        return closed

    def all_feedback_sets(self, most: int) -> list[_Mask] | None:
        """Every minimal one, or None if there may be more than `most`."""
        found, waiting = list[_Mask](), [np.zeros(len(self.columns), dtype=bool)]
        for tried, closed in enumerate(waiting):
            if len(found) > most or tried > 40 * most:
                return None
            # The search is breadth first, so a set's subsets come before it.
            if any((closed >= known).all() for known in found):
                continue
            if cycle := self._cycle(~closed):
                waiting += [closed | ((self.tails == tail) & (self.heads == head)) for tail, head in cycle]
            else:
                found.append(closed)
        return found if len(found) <= most else None

    def _cycle(self, among: _Mask) -> list[tuple[int, int]]:
        """The edges of any one cycle."""
        cyclic = self.components(among) >= 0
        onward = dict(zip(self.tails[cyclic].tolist(), self.heads[cyclic].tolist(), strict=True))
        path = list(onward)[:1]
        while path and onward[path[-1]] not in path:
            path.append(onward[path[-1]])
        return [(node, onward[node]) for node in path[path.index(onward[path[-1]]) :]] if path else []


def joined(graphs: Sequence[Arcs]) -> Arcs | None:
    """Several graphs side by side, each with nodes of its own."""
    if not graphs:
        return None
    size = 1 + max(int(one.tails.max()) for one in graphs)
    return Arcs(
        np.concatenate([one.columns for one in graphs]),
        np.concatenate([one.tails + size * at for at, one in enumerate(graphs)]),
        np.concatenate([one.heads + size * at for at, one in enumerate(graphs)]),
        any(one.may_pay for one in graphs),
    )


def arcs_between(columns: _Indices, tails: pl.DataFrame, heads: pl.DataFrame) -> Arcs | None:
    """From each column's two nodes, as rows of text with the same headings."""
    # Nearly all of a million lanes start where none ends, or end where none starts, which one part of a node shows.
    for part in 2 * tails.columns:
        inner = tails[part].is_in(heads[part].unique().implode()) & heads[part].is_in(tails[part].unique().implode())
        if not inner.any():
            return None
        columns, tails, heads = columns[inner.to_numpy()], tails.filter(inner), heads.filter(inner)
    names = pl.concat([tails, heads]).select(pl.concat_str(pl.all().fill_null(""), separator="\0").rank("dense"))
    nodes = names.to_series().to_numpy().astype(np.int64)
    return Arcs(columns, nodes[: len(columns)], nodes[len(columns) :]).subgraph(np.ones(len(columns), dtype=bool))
