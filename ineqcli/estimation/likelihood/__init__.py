"""Empirical likelihood (Qin, Rao and Wu 2010), extended to weights and clusters by working on PSU totals."""
