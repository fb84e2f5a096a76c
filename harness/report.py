"""The tables that the benchmarks print, and how their modules are found."""

import argparse
import pkgutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Measured:
    """One measured figure, with its target if it has one."""

    subject: str
    measure: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    digits: int = 2

    @property
    def target(self) -> str:
        bounds = (("at least", self.at_least), ("at most", self.at_most))
        return ", ".join(
            f"{word} {round(bound, self.digits):g}" for word, bound in bounds if bound is not None
        )

    @property
    def met(self) -> bool:
        """Whether the target is reached. A figure that is not a number reaches none."""
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)


def print_table(rows: Iterable[Measured]) -> None:
    """Print rows as a Markdown table that is also readable in a terminal."""
    lines: list[tuple[str, ...]] = [("Subject", "Measure", "Result", "Target", "Met")]
    for row in rows:
        verdict = ("yes" if row.met else "MISSED") if row.target else ""
        figure = f"{row.value:.{row.digits}f} {row.unit}".strip()
        lines.append((row.subject, row.measure, figure, row.target, verdict))
    if not any(target for *_, target, _ in lines[1:]):
        lines = [line[:3] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for cells in (lines[0], ["-" * width for width in widths], *lines[1:]):
        print("|", " | ".join(map(str.ljust, cells, widths)), "|", flush=True)


def chosen_modules(package: ModuleType, command: str) -> Iterator[ModuleType]:
    """The modules of a package that the command line names, or all. `_name` ones are helpers."""
    known = [m.name for m in pkgutil.iter_modules(package.__path__) if not m.name.startswith("_")]
    parser = argparse.ArgumentParser(f"python -m {command}", description=package.__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(known)}")
    names = parser.parse_args().names
    if unknown := set(names) - set(known):
        parser.error(f"no {', '.join(sorted(unknown))} here: choose from {', '.join(known)}")
    for name in names or known:
        module = import_module(f"{package.__name__}.{name}")
        title = (module.__doc__ or name).splitlines()[0].rstrip(".")
        print(f"\n## {title}\n", flush=True)
        yield module
