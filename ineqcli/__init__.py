"""Statistical inference on inequality and poverty.

Each command is a function here, as in `ineqcli.index(frame, income="net", weight="w")`. Only the names in `__all__`
are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ineqcli.errors import InputError

if TYPE_CHECKING:
    from ineqcli.api.functions import (
        bootstrap,
        compare,
        decompose,
        diagnose,
        el_ci,
        index,
        lorenz_test,
        poverty,
        simulate,
    )
    from ineqcli.api.result import Result

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Result",
    "bootstrap",
    "compare",
    "decompose",
    "diagnose",
    "el_ci",
    "index",
    "lorenz_test",
    "poverty",
    "simulate",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # The command line imports this package too, and should not wait for the functions.
        if name not in __all__:
            raise AttributeError(f"module 'ineqcli' has no attribute {name!r}")
        return getattr(import_module("ineqcli.api.result" if name == "Result" else "ineqcli.api.functions"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
