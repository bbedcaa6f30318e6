"""Turns Python values into a scenario's text, which is JSON."""

import json
import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _native
from ._classes import Algorithm, Law
from ._errors import InputError
from ._graphs import is_network, save_network
from ._hosting import UserClass

_DEEPEST = 32


class Writer:
    """Networks become files in `folder`, and classes their names."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files = 0
        self.classes: list[UserClass] = []
        # For `sweep.labels`, since the tables should not show where a network was saved.
        self.labels: dict[str, str] = {}

    def text(self, value: object, key: str = "") -> str:
        return json.dumps(self._plain(value, key, 0), ensure_ascii=False)

    def _plain(self, value: Any, key: str, depth: int) -> Any:
        """`key` is dotted, and leaves out the places in lists."""
        if depth > _DEEPEST:
            raise InputError(f"{key:.60}: values are nested more than {_DEEPEST} deep")
        if value is None or isinstance(value, str | bool):
            return value
        if isinstance(value, numbers.Real):
            return int(value) if isinstance(value, numbers.Integral) else float(value)
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, type) and issubclass(value, Law | Algorithm):
            if value not in self.classes:
                self.classes.append(value)
            return value.__name__
        own_key = key.removeprefix("sweep.vary.").removeprefix("tune.over.")
        if own_key in ("topology", "topology.file") and is_network(value):
            self._files += 1
            file = str(save_network(value, self._folder / f"network-{self._files}"))
            return {"file": file} if own_key == "topology" else file
        if hasattr(value, "tolist"):
            return self._plain(value.tolist(), key, depth + 1)
        if isinstance(value, Mapping):
            return {
                str(name): self._plain(part, f"{key}.{name}".lstrip("."), depth + 1)
                for name, part in value.items()
            }
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            return [self._item(item, key, depth + 1) for item in value]
        hint = (
            "; give the class itself, and its parameters as keys"
            if isinstance(value, Law | Algorithm)
            else ""
        )
        raise InputError(f"{key}: a scenario cannot hold a value of type {type(value).__name__}{hint}")

    def _item(self, item: object, key: str, depth: int) -> Any:
        before = self._files
        plain = self._plain(item, key, depth)
        if self._files > before and key.startswith("sweep.vary."):
            name = str(getattr(item, "name", ""))
            unique = name and name not in self.labels.values()
            self.labels[_native.label(json.dumps(plain, ensure_ascii=False))] = (
                name if unique else f"network {self._files}"
            )
        return plain
