#!/usr/bin/python3
"""The speed benchmark: whole processes, in units of one dense SVD timed in the same run.

    speed.py DAEX DATA_FOLDER [SECTION...]

Prints Markdown tables. Exits with 1 if a target is missed. docs/performance.md has the method.
"""
import itertools
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

REPEATS = 3
MOST_MEGABYTES = 500
MOST_CONVERT_MEGABYTES = 200
SUITE = ["rl", "rlc", "rotating-masses", "generator", "damped-mass", "peec", "mna1", "mna4", "stokes"]
PUBLIC = {"peec": "peec.mat", "mna1": "MNA_1.mat", "mna4": "MNA_4.mat", "building": "build.mat"}
# Example, size, its true extreme, and the most SVD units.
EXTREMES = [("building", 0, 4.4548e-3, 0.05), ("heat3d", 10, 0.0296636, 0.1), ("heat3d", 20, 0.0171651, 0.4),
            ("heat3d", 50, 0.0116118, 4), ("beam", 1000, 73.655, 2)]
# In a process of its own: a child's peak memory starts from that of its parent.
SVD = f"""
import numpy, time
matrix = numpy.random.default_rng(1).normal(size=(2000, 2000))
def once():
    start = time.perf_counter()
    numpy.linalg.svd(matrix)
    return time.perf_counter() - start
print(min(once() for _ in range({REPEATS})))
"""


@dataclass
class Run:
    seconds: float
    megabytes: float
    written: int
    phases: dict[str, float]
    output: str


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(*names: str) -> None:
    print()
    row(*names)
    print("|---" + "|--:" * (len(names) - 1) + "|")


def write_seconds(size: int) -> float:
    """The time to merely write this many bytes to a new file."""
    block = bytes(1 << 20)
    with tempfile.TemporaryFile(buffering=0, dir=".") as file:
        start = time.perf_counter()
        for offset in range(0, size, len(block)):
            file.write(block[:size - offset])
        return time.perf_counter() - start


class Bench:
    def __init__(self, daex: Path, data: Path) -> None:
        self.daex, self.data = daex, data
        self.unit = float(subprocess.check_output([sys.executable, "-c", SVD]))
        self.missed: list[str] = []

    def once(self, arguments: list[str]) -> Run:
        with tempfile.TemporaryDirectory(dir=".") as folder, \
                open("stdout", "w+") as output, open("stderr", "w+") as errors:
            command = [str(self.daex), *arguments, "--json", "--timing"]
            start = time.perf_counter()
            child = subprocess.Popen(command, cwd=folder, stdout=output, stderr=errors)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
            written = sum(path.stat().st_size for path in Path(folder).iterdir())
        messages = Path("stderr").read_text()
        if child.returncode not in ((0, 1) if arguments[0] in ("verify", "prove") else (0,)):
            sys.exit(f"{' '.join(command)} failed:\n{messages}")
        phases: dict[str, float] = {}
        for line in messages.splitlines():
            if line.startswith("time: "):
                name, value, _ = line.removeprefix("time: ").rsplit(" ", 2)
                phases[name] = phases.get(name, 0) + float(value)
        return Run(seconds, usage.ru_maxrss / 1024, written, phases, Path("stdout").read_text())

    def run(self, command: str, model: Path, *options: str) -> Run:
        runs = (self.once([command, str(model), *options]) for _ in range(REPEATS))
        return min(runs, key=lambda run: run.seconds)

    def convert(self, model: Path) -> Run:
        return self.run("convert", model, "-o", "out.xml", "--algebraic", "all", "--force")

    def reduce(self, model: Path) -> Run:
        return self.run("reduce", model, "-o", "out.dae")

    def implicit(self, model: Path) -> Run:
        return self.run("decouple", model, "--implicit", "-o", "out.mat")

    def example(self, name: str, size: int = 0) -> Path:
        folder = Path(f"{name}-{size}").resolve()
        options = ["--size", str(size)] if size else ["--data", str(self.data)] if name in PUBLIC else []
        subprocess.run([self.daex, "example", name, "-o", folder, "--quiet", *options], check=True)
        return folder / f"{name}.dae"

    def has(self, name: str) -> bool:
        if not (self.data / name).exists():
            print(f"skipped: needs the public file {name}; set DAEX_DATA to its folder", file=sys.stderr)
        return (self.data / name).exists()

    def judge(self, work: str, value: float, most: float) -> str:
        if value > most:
            self.missed.append(f"{work}: {value:.3g} > {most:g}")
        return f"{value:.3g}" + (" MISSED" if value > most else "")


def targets(bench: Bench) -> None:
    work: list[tuple[str, float, Run]] = []
    for name, most in (("stokes_40", 0.2), ("MNA_4", 0.1), ("bips98_606", 0.15), ("g6000", 0.2)):
        if bench.has(f"{name}.mat"):
            work.append((f"convert {name}", most, bench.convert(bench.data / f"{name}.mat")))
            if name == "g6000":
                bench.judge("MB of XML for g6000", work[-1][2].written / 1e6, 6)
    if bench.has("MNA_5.mat"):
        work.append(("info MNA_5", 0.5, bench.run("info", bench.data / "MNA_5.mat")))
    if bench.has("bips98_606.mat"):
        work.append(("reduce bips98_606", 0.1, bench.reduce(bench.data / "bips98_606.mat")))
    work.append(("reduce htree 19", 0.5, bench.reduce(bench.example("htree", 19))))
    work.append(("decouple --implicit, 5,000 pipes", 0.1, bench.implicit(bench.example("pipeline", 5000))))

    table("Work", "Seconds", "SVD units", "At most", "Peak MB", "Output MB", "Merely writing, s")
    for name, most, run in work:
        row(name, f"{run.seconds:.2f}", bench.judge(name, round(run.seconds / bench.unit, 3), most), most,
            bench.judge(f"MB for {name}", round(run.megabytes),
                        MOST_CONVERT_MEGABYTES if name.startswith("convert") else MOST_MEGABYTES),
            f"{run.written / 1e6:.1f}", f"{write_seconds(run.written):.3f}")
    table("Work", "Seconds by phase")
    for name, _, run in work:
        row(name, ", ".join(f"{phase} {value:.2f}" for phase, value in run.phases.items() if value >= 0.005))


def grid(side: int, kind: str) -> Path:
    """A power grid with a supply in one corner and a constant load at each node.

    "resistive" has no more, "capacitive" has 1 pF at each node, and in "switched" the supply is a pulse as well.
    "pulsed" has supplies behind inductors, capacitors behind resistors and pulses for loads, like IBM's grids.
    """
    draw = random.Random(1)
    lines = [f"* {kind} grid"]
    for i, j in itertools.product(range(side), repeat=2):
        at, load = f"{i}_{j}", draw.uniform(1, 20)
        lines += [f"Rv{at} n{at} n{i + 1}_{j} {draw.uniform(0.5, 1.5):.3f}"] * (i + 1 < side)
        lines += [f"Rh{at} n{at} n{i}_{j + 1} {draw.uniform(0.5, 1.5):.3f}"] * (j + 1 < side)
        if kind != "pulsed":
            lines += [f"I{at} n{at} 0 {load:.2f}u"] + [f"C{at} n{at} 0 1p"] * (kind != "resistive")
            continue
        if draw.random() < 0.77:
            delay, period = 50 * draw.randrange(20), draw.choice((2, 3))
            lines += [f"I{at} n{at} 0 PULSE({load:.2f}u {75 * load:.1f}u {delay}p 100p 100p 10p {period}n)"]
        if draw.random() < 0.37:
            lines += [f"Rd{at} n{at} z{at} 4", f"C{at} z{at} 0 {draw.uniform(50, 150):.1f}p"]
        if i % 15 == j % 15 == 7:
            lines += [f"Rp{at} n{at} x{at} 0.25", f"L{at} x{at} y{at} 1n", f"V{at} y{at} 0 1.8"]
    if kind != "pulsed":
        lines += ["V1 n0_0 0 " + ("PULSE(0 1.8 100p 100p 100p 5n 20n)" if kind == "switched" else "1.8")]
    path = Path(f"{kind}-{side}.cir").resolve()
    path.write_text("\n".join([*lines, ".tran 10p 10n", f".print tran v(n{side - 1}_{side - 1})", ".end\n"]))
    return path


def flow(side: int) -> Path:
    """Two fields with the mass matrix of bilinear elements, and a constraint on every fourth cell."""
    def product(i: int, j: int, name: str, weight: Callable[[int, int], float]) -> str:
        return " + ".join(f"({weight(a, b):.6g})*" + name.format(f"{i + a}_{j + b}")
                          for a, b in itertools.product((-1, 0, 1), repeat=2)
                          if 0 <= i + a < side and 0 <= j + b < side and weight(a, b))

    def mass(a: int, b: int) -> float:
        return (1 if a else 4) * (1 if b else 4) / 36

    nodes = list(itertools.product(range(side), repeat=2))
    cells = list(itertools.product(range(1, side - 1, 2), repeat=2))
    lines = ["input u"] + [f"variable {name}{i}_{j}" for name, places in (("a", nodes), ("b", nodes), ("p", cells))
                           for i, j in places]
    constrained = set(cells)
    for (name, di, dj), (i, j) in itertools.product((("a", 1, 0), ("b", 0, 1)), nodes):
        gradient = "".join(f" + ({sign})*p{i - sign * di}_{j - sign * dj}" for sign in (-1, 1)
                           if (i - sign * di, j - sign * dj) in constrained)
        diffusion = product(i, j, name + "{}", lambda a, b: 1 if a or b else -8)
        inertia = product(i, j, name + "{}'", mass)
        lines += [f"equation {inertia} = {diffusion}{gradient}" + " + u" * (name == "a" and j < side // 2)]
    lines += [f"equation 0 = a{i + 1}_{j} - a{i - 1}_{j} + b{i}_{j + 1} - b{i}_{j - 1}" for i, j in cells]
    path = Path(f"flow-{side}.dae").resolve()
    path.write_text("\n".join([*lines, "output y = a2_2\n"]))
    return path


def nse(data: Path) -> Path:
    loads = (("MM", "E"), ("fullA", "A"), ("B", "B"), ("C", "C"))
    path = Path("nse.dae").resolve()
    path.write_text("".join(f'load "{data}/nse/{file}.mtx" as {name}\n' for file, name in loads) + "pad B, C\n")
    return path


def meshes(bench: Bench) -> None:
    def measure(command: str, model: Path) -> Run:
        horizon = ["--horizon", "1"] if model.suffix == ".dae" else []
        return bench.run(command, model, *([*horizon, "-o", "out.csv"] if command == "simulate" else []))

    work = [("simulate", "70 x 70 capacitive grid", grid(70, "capacitive"), 0.3, 150),
            ("simulate", "70 x 70 switched grid", grid(70, "switched"), 0.3, 150)]
    work += [(command, f"210 x 210 {kind} grid", grid(210, kind), 2, 500)
             for kind in ("resistive", "capacitive") for command in ("info", "simulate")]
    work += [("simulate", "210 x 210 switched grid", grid(210, "switched"), 2, 500)]
    if bench.has("nse"):
        work += [("info", "nse", nse(bench.data), 0.4, 200), ("simulate", "nse", nse(bench.data), 2, 300)]
    table("Work", "Seconds", "SVD units", "At most", "Peak MB", "At most")
    for command, name, model, units, megabytes in work:
        run, name = measure(command, model), f"{command} {name}"
        row(name, f"{run.seconds:.2f}", bench.judge(name, round(run.seconds / bench.unit, 3), units), units,
            bench.judge(f"MB for {name}", round(run.megabytes), megabytes), megabytes)

    series = [("info", "resistive grid", [grid(70, "resistive"), grid(221, "resistive")]),
              ("simulate", "capacitive grid", [grid(70, "capacitive"), grid(221, "capacitive")]),
              ("simulate", "switched grid", [grid(70, "switched"), grid(221, "switched")]),
              ("simulate", "pulsed grid", [grid(57, "pulsed"), grid(180, "pulsed")])]
    series += [(command, "finite elements", [flow(40), flow(126)]) for command in ("info", "simulate")]
    table("Work", "Variables", "Inputs", "Seconds", "Peak MB")
    for command, name, models in series:
        for model in models:
            run, sizes = measure(command, model), json.loads(bench.once(["info", str(model)]).output)
            row(f"{command} {name}", f"{sizes['variables']:,}", f"{sizes['inputs']:,}", f"{run.seconds:.2f}",
                f"{run.megabytes:.0f}")


def growth(bench: Bench) -> None:
    series: list[tuple[str, str, Callable[[Path], Run], list[int]]] = [
        ("convert", "damped-mass", bench.convert, [600, 6000, 60000]),
        ("convert", "stokes", bench.convert, [22, 40, 71]),
        ("reduce", "htree", bench.reduce, [15, 17, 19]),
        ("decouple --implicit", "pipeline", bench.implicit, [5000, 50000]),
    ]
    table("Work", "Size", "Input + output MB", "Seconds", "ms per MB", "Peak MB")
    for verb, name, action, sizes in series:
        for size in sizes:
            model = bench.example(name, size)
            run = action(model)
            megabytes = (run.written + sum(path.stat().st_size for path in model.parent.iterdir())) / 1e6
            row(f"{verb} {name}", f"{size:,}", f"{megabytes:.1f}", f"{run.seconds:.2f}",
                f"{1000 * run.seconds / megabytes:.0f}", f"{run.megabytes:.0f}")


def verify(bench: Bench) -> None:
    runs = {name: bench.run("verify", bench.example(name))
            for name in SUITE if name not in PUBLIC or bench.has(PUBLIC[name])}
    count = sum(len(json.loads(run.output)["results"]) for run in runs.values())
    totals = [(f"verify {count} specifications", sum(run.seconds for run in runs.values()), 10)]
    totals += [("verify mna4", runs["mna4"].seconds, 1)] if "mna4" in runs else []
    table("Work", "Seconds", "SVD units", "At most")
    for name, seconds, most in totals:
        row(name, f"{seconds:.2f}", bench.judge(name, seconds / bench.unit, most), most)


def verdicts_of(run: Run) -> list[str]:
    return [result["verdict"] for result in json.loads(run.output)["results"]]


def prove(bench: Bench) -> None:
    work: list[tuple[str, float, list[Run]]] = []
    for name, size, extreme, most in EXTREMES:
        if name in PUBLIC and not bench.has(PUBLIC[name]):
            continue
        model = bench.example(name, size)
        levels = iter((0.995 * extreme, 1.005 * extreme))
        model.write_text(re.sub(r"(?m)^(unsafe .*>= ).*", lambda found: f"{found[1]}{next(levels)}", model.read_text()))
        run = bench.run("prove", model)
        bench.judge(f"wrong verdicts on {name}", verdicts_of(run) != ["unsafe", "safe"], 0)
        work.append((f"prove {name} {size or ''}".strip(), most, [run]))
    runs = [bench.run("prove", bench.example(name))
            for name in SUITE if name not in PUBLIC or bench.has(PUBLIC[name])]
    decided = [verdict != "unknown" for run in runs for verdict in verdicts_of(run)]
    bench.judge("unknown sets of the suite", decided.count(False), 0)
    work.append((f"prove the suite's {len(decided)} sets", 10, runs))

    table("Work", "Seconds", "SVD units", "At most", "Peak MB")
    for name, most, runs in work:
        seconds = sum(run.seconds for run in runs)
        row(name, f"{seconds:.2f}", bench.judge(name, round(seconds / bench.unit, 3), most), most,
            bench.judge(f"MB for {name}", round(max(run.megabytes for run in runs)), MOST_MEGABYTES))


def abstract(bench: Bench) -> None:
    table("Work", "States", "Kept", "Seconds", "SVD units", "At most", "Peak MB")
    for name in ("peec", "mna1", "mna4", "stokes"):
        if name in PUBLIC and not bench.has(PUBLIC[name]):
            continue
        run = bench.run("reduce", bench.example(name), "--abstract", "0.01", "-o", "out.dae")
        result = json.loads(run.output)
        bench.judge(f"nothing dropped from {name}", not result["abstracted"], 0)
        row(f"reduce --abstract 0.01 {name}", f"{result['original_order']:,}", result["order"], f"{run.seconds:.2f}",
            bench.judge(f"abstract {name}", round(run.seconds / bench.unit, 3), 5), 5, f"{run.megabytes:.0f}")


def pod(bench: Bench) -> None:
    run = bench.run("reduce", bench.example("pipeline", 5000), "--pod", "1e-4", "-o", "out.dae")
    result = json.loads(run.output)
    table("Work", "Seconds", "Size", "Training error", "Second scenario", "Speed-up")
    row("reduce --pod 1e-4, 5,000 pipes", f"{run.seconds:.1f}", bench.judge("POD size", result["size"], 10),
        bench.judge("POD error", result["training_error"], 1e-4), f"{result['test_error']:.3g}",
        f"{result['speedup']:.1f}")


def main() -> int:
    # The meshes come last, since writing them makes this process larger than the small runs.
    sections = {section.__name__: section for section in (targets, growth, verify, prove, abstract, pod, meshes)}
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(sections):
        sys.exit(f"{__doc__}\nSections: {', '.join(sections)}")
    bench = Bench(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
    print(f"One unit: {bench.unit:.2f} s, on {len(os.sched_getaffinity(0))} cores.")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[3:] or sections:
            sections[name](bench)
    for miss in bench.missed:
        print(f"missed: {miss}", file=sys.stderr)
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
