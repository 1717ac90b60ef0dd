"""Bootstrap schemes draw masses; methods turn the replicates into intervals and tests."""
