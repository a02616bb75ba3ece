"""Every speed figure in one command: `make benchmark`, or name the parts to run."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from processes import HERE, PREGAO, Measured, measure, median_of, write_workload
from workloads import SHAPES

EXPECTED = {"W1": (460.45, 185), "W2": (-120_299.49, 9_980)}
PEERS = {"W1": ("nautilus", "backtesting"), "W2": ("nautilus", "vectorbt")}
STRATEGIES = {"W1": "Crossing", "W2": "Rotation"}
REPEATS = 3


def ours(folder: Path, *options: object) -> Measured:
    return median_of(REPEATS, PREGAO, "run", "run.yaml", "--json", *options, cwd=folder)


def replays(scratch: Path, options: argparse.Namespace) -> None:
    for name, shape in SHAPES.items():
        folder = write_workload(scratch / name, STRATEGIES[name], *shape)
        results = {"pregao": ours(folder)}
        for peer in PEERS[name]:
            script = HERE / "peers" / f"with_{peer}.py"
            results[peer] = median_of(REPEATS, options.peers.absolute(), script, name, cwd=folder)
        for who, result in results.items():
            pnl, fills = result.answer["pnl"], result.answer["fills"]
            # nautilus_trader rounds the P&L of each partial close to cents.
            allowance = 0.05 if who == "nautilus" else 0.0
            if abs(pnl - EXPECTED[name][0]) > allowance or fills != EXPECTED[name][1]:
                sys.exit(f"{name} in {who} gave {pnl} from {fills} fills, not {EXPECTED[name]}.")
            replay, whole = result.replay_seconds, result.wall_seconds
            print(
                f"{name} {who:12} P&L {pnl:12,.2f}"
                f"  replay {replay:7.3f} s ({replay / results['pregao'].replay_seconds:5.1f}x)"
                f"  process {whole:6.2f} s ({whole / results['pregao'].wall_seconds:4.1f}x)"
            )


def scaling(scratch: Path, _: argparse.Namespace) -> None:
    cases = {"W2": (1_000, 500, 0), "10x days": (10_000, 500, 0), "10x listed": (1_000, 500, 5_000)}
    results = {n: ours(write_workload(scratch / n, "Rotation", *case)) for n, case in cases.items()}
    base = results["W2"]
    for name, result in results.items():
        replay, whole, memory = result.replay_seconds, result.wall_seconds, result.megabytes
        print(
            f"{name:10} replay {replay:.2f} s ({replay / base.replay_seconds:.1f}x)"
            f"  process {whole:.1f} s ({whole / base.wall_seconds:.1f}x)"
            f"  {memory:.0f} MB ({memory / base.megabytes:.1f}x)"
        )


def sweeps(scratch: Path, _: argparse.Namespace) -> None:
    def sweep(runs: int, strategy: dict[str, object], end: str, *prefix: object) -> Measured:
        keys = {"market": "sample", "end": end, "strategy": strategy}
        grid = {"sweep": {"capital": list(range(10**7, 10**7 + runs))}}
        (scratch / "run.yaml").write_text(json.dumps(keys | grid))
        return median_of(1, *prefix, PREGAO, "run", "run.yaml", cwd=scratch)

    options = {"use": "volatility_round_trip", "params": {"root": "DOL"}}
    sweep(1, options, "2015-02-27")  # compiles the kernels
    one, two = (sweep(100, options, "2018-12-28", "taskset", "-c", cores) for cores in ("0", "0,1"))
    print(
        f"100 option runs: one core {one.wall_seconds:.1f} s, two {two.wall_seconds:.1f} s"
        f" ({one.wall_seconds / two.wall_seconds:.2f}x)"
    )
    futures = {"use": "buy_and_hold", "params": {"root": "DOL"}}
    few, many = (sweep(runs, futures, "2018-12-28") for runs in (100, 1_000))
    print(
        f"Peak memory: 100 runs {few.megabytes:.0f} MB, 1,000 runs {many.megabytes:.0f} MB"
        f" ({many.megabytes / few.megabytes:.2f}x)"
    )


def startup(scratch: Path, _: argparse.Namespace) -> None:
    small = HERE.parent / "scenarios" / "buy-and-hold.yaml"
    cold = measure(PREGAO, "demo", cwd=scratch, env={"NUMBA_CACHE_DIR": str(scratch / "cache")})
    print(f"pregao demo, compiling every kernel: {cold.wall_seconds:.1f} s")
    print(f"pregao --help: {median_of(5, PREGAO, '--help', cwd=scratch).wall_seconds:.2f} s")
    print(f"A small run: {median_of(5, PREGAO, 'run', small, cwd=scratch).wall_seconds:.2f} s")


def real_options(scratch: Path, options: argparse.Namespace) -> None:
    if options.market is None:
        print("Skipped: give --market, a store with the Ibovespa options of 2000-2022.")
        return
    parameters = {"root": "IBOV", "reference": "garch"}
    keys = {"start": "2000-01-03", "end": "2022-12-29", "capital": 10**9}
    strategy = {"strategy": {"use": "volatility_round_trip", "params": parameters}}
    (scratch / "run.yaml").write_text(json.dumps(keys | strategy))
    result = ours(scratch, "--market", options.market.resolve())
    print(
        f"volatility_round_trip, {result.answer['status']} with {result.answer['fills']:,} fills:"
        f" {result.wall_seconds:.1f} s, {result.megabytes:.0f} MB"
    )


def kernels(scratch: Path, _: argparse.Namespace) -> None:
    for script in ("implied_volatility.py", "garch.py"):
        print(measure(sys.executable, HERE / script, cwd=scratch).output, end="")


def main() -> None:
    parts = {
        part.__name__: part for part in (replays, kernels, real_options, scaling, sweeps, startup)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--peers", type=Path, default=HERE.parent / ".venv-peers/bin/python")
    parser.add_argument("--market", type=Path, help="a store of the real history")
    options = parser.parse_args()
    for unknown in set(options.parts) - parts.keys():
        parser.error(f"there is no part '{unknown}'")
    for name in options.parts or parts:
        print(f"\n== {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch), options)


if __name__ == "__main__":
    main()
