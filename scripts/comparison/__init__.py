"""The parts of scripts/benchmark.py: `measure` makes `results`, which `tables` and `plot` show."""
