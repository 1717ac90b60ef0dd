"""Read every column of a Parquet file, and print their size in bytes. Usage: FILE [MODULE TO IMPORT ...]"""

import sys
from importlib import import_module

import pyarrow.parquet

for name in sys.argv[2:]:
    import_module(name)
print(pyarrow.parquet.ParquetFile(sys.argv[1]).read().nbytes)
