"""Read every column of a Parquet file, and print their size in bytes. Usage: FILE"""

import sys

import pyarrow.parquet

print(pyarrow.parquet.ParquetFile(sys.argv[1]).read().nbytes)
