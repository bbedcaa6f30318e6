"""A summary, whose nested entries also answer to dotted keys."""

import functools
import importlib
from typing import Any


@functools.cache
def _teach_yaml() -> None:
    """PyYAML goes by an object's exact type, and would refuse a subclass of dict or write a tag for it."""
    try:
        representer = importlib.import_module("yaml.representer")
    except ImportError:
        return
    for kind in [representer.SafeRepresenter, representer.Representer]:
        kind.add_representer(Summary, representer.SafeRepresenter.represent_dict)


class Summary(dict[str, Any]):
    """A dict in which `summary["clock_error.p99"]` is `summary["clock_error"]["p99"]`."""

    def __init__(self, *entries: Any) -> None:
        super().__init__(*entries)
        _teach_yaml()

    def __missing__(self, key: str) -> Any:
        # A name may itself hold dots, as in best.setting.trigger.sigma.
        for name, inner in self.items():
            if isinstance(inner, dict) and isinstance(key, str) and key.startswith(f"{name}."):
                try:
                    return Summary(inner)[key.removeprefix(f"{name}.")]
                except KeyError:
                    continue
        raise KeyError(key)

    def __contains__(self, key: Any) -> bool:
        absent = object()
        return self.get(key, absent) is not absent

    def get(self, key: str, default: Any = None) -> Any:
        try:
            return self[key]
        except KeyError:
            return default
