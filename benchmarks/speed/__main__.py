"""Run every speed benchmark, or those named."""

from benchmarks import speed
from harness.report import chosen_modules

if __name__ == "__main__":
    for module in chosen_modules(speed, "benchmarks.speed"):
        module.main()
