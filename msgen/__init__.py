"""msgen designs heat exchanger networks.

The names in `__all__` are public and keep working from release to release. All else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from msgen.version import __version__

if TYPE_CHECKING:
    from msgen.model.design import Design
    from msgen.model.errors import InputError
    from msgen.model.problem import Problem
    from msgen.network.check import check

# Names load on first use, so that `msgen --help` needs no Numba and an Evaluator no DEAP or matplotlib.
_HOMES = {
    "Design": "model.design",
    "InputError": "model.errors",
    "Problem": "model.problem",
    "check": "network.check",
}

__all__ = ["Design", "InputError", "Problem", "__version__", "check"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'msgen' has no attribute {name!r}")
    return getattr(import_module(f"msgen.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
