"""Each state's mean and median by svy. Prints the first state's mean, its error and its median. Usage: FILE"""

import sys

import polars
import svy

design = svy.Design(wgt="weight", rep_wgts=svy.SdrWgts(prefix="rep", n_reps=80))
sample = svy.Sample(polars.read_parquet(sys.argv[1]), design)
options = {"by": "state", "method": "replication", "variance_center": "estimate"}
mean, median = (
    estimate("income", **options).to_polars().filter(polars.col("state").cast(int) == 0).row(0, named=True)
    for estimate in (sample.estimation.mean, sample.estimation.median)
)
print(mean["est"], mean["se"], median["est"])
