"""The parts of benchmark.py and performance.py: `measure` makes `results`, which `tables` and `plot` show."""
