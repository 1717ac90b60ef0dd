"""What each way of making replicate weights multiplies their sum of squared changes by."""

FACTORS = {
    "sdr": lambda count: 4 / count,
    "brr": lambda count: 1 / count,
    "jk1": lambda count: (count - 1) / count,
    "jk2": lambda count: 1.0,
    "bootstrap": lambda count: 1 / (count - 1),
}
"""As functions of the number of replicates."""


def fay_factor(count: int, rho: float) -> float:
    """Fay's half-samples keep `rho` of the weight where plain ones keep none."""
    return 1 / (count * (1 - rho) ** 2)
