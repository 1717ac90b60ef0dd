"""The bootstrap's settings. Importing this costs nothing."""

from dataclasses import dataclass
from typing import Literal

Method = Literal["t", "percentile", "basic", "bca", "bias-shift", "iterated", "m-out-of-n", "moon", "tail"]
SCHEMES = {
    "t": ("whole",),
    "percentile": ("rescaled",),
    "basic": ("rescaled",),
    "bca": ("rescaled",),
    "bias-shift": ("whole",),
    "iterated": ("rescaled",),
    "m-out-of-n": ("small",),
    "moon": ("whole", "small"),
    "tail": ("spliced",),
}
"""The draws that each method needs. Without a design, whole and rescaled draws are the same."""


@dataclass(frozen=True)
class Plan:
    """The methods to apply and their tuning. None leaves a size to the root of n."""

    methods: tuple[str, ...] = ("t",)
    replicates: int = 999
    inner: int = 100
    subsample: int | None = None
    tail_k: int | None = None
    tail_h: float = 0.4

    @property
    def schemes(self) -> set[str]:
        return {scheme for method in self.methods for scheme in SCHEMES[method]}
