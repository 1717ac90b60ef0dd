"""Why a figure is missing or doubtful. Estimation names the cause; study/remarks has the words and the remedy."""

import math
from enum import Enum, auto
from typing import NamedTuple


class Cause(Enum):
    ZERO_VARIANCE = auto()
    OPEN_INTERVAL = auto()
    NO_DEGREES_OF_FREEDOM = auto()
    TOO_FEW_REPLICATES = auto()
    UNDEFINED_REPLICATES = auto()
    EMPTY_REPLICATES = auto()
    BCA_AT_LAST_REPLICATE = auto()
    CALIBRATED_TO_ONE = auto()
    NO_PARETO_TAIL = auto()
    PARETO_TAIL_TOO_HEAVY = auto()
    QRW_BIAS = auto()
    INFINITE_CUTOFF = auto()
    RIGID_LIKELIHOOD = auto()
    SPREADLESS_REPLICATES = auto()
    NO_LOG_ODDS = auto()
    FEW_ROWS_BEYOND = auto()
    NO_FINITE_VALUE = auto()
    DIVISOR_MAY_VANISH = auto()
    LINE_UNBOUNDED = auto()
    LIMIT_ON_A_HEAP = auto()
    LIMIT_AT_THE_END = auto()
    LIMIT_WITHOUT_ERROR = auto()
    LIKELIHOOD_DIVERGED = auto()
    LIKELIHOOD_LIMITS_LOST = auto()


class Caution(NamedTuple):
    """`figure` is for the causes whose words quote one."""

    cause: Cause
    figure: float = math.nan


class Unsolved(Exception):
    """A computation could not finish. Its one argument is the Cause."""
