"""What each measure's figures are in."""

from ineqcli.estimation.measures.catalogue import Measure

SHARES = ("lorenz", "share", "top", "bottom", "concentration-curve")


def unit_of(measure: Measure) -> str:
    """money, people, ratio, share or index. --percent multiplies the last two."""
    family = measure.family
    if family.money or family.total:
        return "money" if family.money else "people"
    if family.ratio and measure.family_name != "wolfson":
        return "ratio"
    return "share" if family.share_of or measure.family_name in SHARES or measure.name == "fgt:0" else "index"
