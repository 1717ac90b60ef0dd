"""The robust interval: closed-form limits that allow for skew, and for incomes more extreme than any seen."""
