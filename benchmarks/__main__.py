"""Measures, and rewrites the tables and figures of docs/performance.md: python -m benchmarks [NAME ...]"""

import argparse
from collections.abc import Callable

from benchmarks import coupling, curves, load, plans, safety, speed, storage
from benchmarks.page import machine, write_section
from poolwise.core.warmup import warm_up

BENCHMARKS: dict[str, Callable[[], str]] = {
    "one-round": plans.one_round,
    "two-rounds": plans.two_rounds,
    "bench": plans.at_the_bench,
    "curves": curves.success_against_tests,
    "coupling": coupling.what_coupling_adds,
    "noise": safety.noise,
    "surge": safety.surge,
    "calibration": safety.calibration,
    "decoding": speed.beside_the_integer_program,
    "scale": speed.growth,
    "load": load.many_clients,
    "lookup": storage.lookups,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"By default all: {', '.join(BENCHMARKS)}")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    warm_up()
    write_section("machine", machine())
    for name in names:
        print(f"== {name}", flush=True)
        section = BENCHMARKS[name]()
        print(section, flush=True)
        write_section(name, section)


if __name__ == "__main__":
    main()
