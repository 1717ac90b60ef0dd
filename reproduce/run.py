"""Run the papers' command lines, and exit 1 if a figure does not reproduce. Usage: [WORD ...] to pick runs by name."""

import shlex
import subprocess
import sys

from runs import KNOWN_MISSES, ORDERINGS, RUNS
from tables import RESULTS, ROOT, error


def run(name: str) -> bool:
    expected = f"reproduce/expected/{name}.csv"
    arguments = shlex.split(RUNS[name]) + ["--expect", expected] * (ROOT / expected).exists()
    print(f"ineqcli {shlex.join(arguments)}", flush=True)
    output = ["--allow", "undefined", "--allow", "unbounded", "-o", str(RESULTS / f"{name}.json")]
    command = [sys.executable, "-m", "ineqcli", *arguments, *output]
    done = subprocess.run(command, cwd=ROOT, stderr=subprocess.PIPE, text=True)
    print(done.stderr, end="", file=sys.stderr, flush=True)
    mismatches = [line for line in done.stderr.splitlines() if line.startswith("Mismatch")]
    only_known = name in KNOWN_MISSES and len(mismatches) == 1 and KNOWN_MISSES[name] in mismatches[0]
    return only_known or not done.returncode


def main(words: list[str]) -> int:
    RESULTS.mkdir(parents=True, exist_ok=True)
    chosen = [name for name in RUNS if any(word in name for word in words or [""])]
    failed = [name for name in chosen if not run(name)]
    for figure, better, worse in ORDERINGS:
        if better[0] in chosen and worse[0] in chosen:
            holds = abs(error(better)) < abs(error(worse))
            print(f"Figure {figure}: {better} {error(better):+.3f} against {worse} {error(worse):+.3f}: {holds}")
            failed += [f"figure {figure}"] * (not holds)
    for name in KNOWN_MISSES.keys() & chosen:
        print(f"Known miss, see docs/methods/papers.md: {name} {KNOWN_MISSES[name]}")
    print(f"Did not reproduce: {', '.join(failed)}" if failed else f"{len(chosen)} runs, with no other miss.")
    return bool(failed or not chosen)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
