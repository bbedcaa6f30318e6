"""Saves graphs and matrices as files that Entrain reads. None of their libraries is imported for that."""

import json
import numbers
from pathlib import Path
from typing import Any

from ._errors import InputError


def is_network(value: object) -> bool:
    return hasattr(value, "is_directed") or hasattr(value, "ndim")


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _node_link(graph: Any) -> str:
    # A node's other attributes are left out, since `name` or `label` would rename it.
    nodes = [
        {"id": node, **{key: facts[key] for key in ("pos", "x", "y") if key in facts}}
        for node, facts in graph.nodes(data=True)
    ]
    links = [
        {
            **{str(key): fact for key, fact in facts.items() if isinstance(fact, numbers.Number | str)},
            "source": a,
            "target": b,
        }
        for a, b, facts in graph.edges(data=True)
    ]
    document = {"directed": graph.is_directed(), "nodes": nodes, "links": links}
    return json.dumps(document, default=_plain, ensure_ascii=False)


def _matrix_market(matrix: Any) -> str:
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        rows, columns, weights = sparse.row, sparse.col, sparse.data
    else:
        dense = matrix.__array__()
        rows, columns = dense.nonzero()
        weights = dense[rows, columns]
    entries = (
        f"{i + 1} {j + 1} {float(weight)!r}\n" for i, j, weight in zip(rows, columns, weights, strict=True)
    )
    size = f"{matrix.shape[0]} {matrix.shape[1]} {len(weights)}\n"
    return "%%MatrixMarket matrix coordinate real general\n" + size + "".join(entries)


def save_network(network: Any, stem: Path) -> Path:
    """A NetworkX graph; or a matrix from NumPy, SciPy or, with its labels as names, pandas."""
    if hasattr(network, "is_directed"):
        suffix, text = ".json", _node_link(network)
    elif network.ndim != 2 or network.shape[0] != network.shape[1]:
        raise InputError(f"topology: a matrix must be square, and this one has the shape {network.shape}")
    elif hasattr(network, "to_csv"):
        suffix, text = ".csv", network.astype(float).to_csv()
    elif network.dtype.kind in "biuf":
        suffix, text = ".mtx", _matrix_market(network)
    else:
        raise InputError(f"topology: a matrix must hold real numbers, and this one holds {network.dtype}")
    stem.with_suffix(suffix).write_text(text, encoding="utf-8")
    return stem.with_suffix(suffix)
