"""The files of Stata, SAS, SPSS and R, whose columns may have value labels or count days."""
