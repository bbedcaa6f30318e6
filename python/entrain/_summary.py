"""A summary, whose nested entries also answer to dotted keys."""

from typing import Any


class Summary(dict[str, Any]):
    """A dict in which `summary["clock_error.p99"]` is `summary["clock_error"]["p99"]`."""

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
