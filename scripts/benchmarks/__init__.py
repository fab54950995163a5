"""The measures of scripts/benchmark.py."""
