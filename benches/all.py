"""Run every benchmark, each in a process of its own, and print their tables as Markdown."""

import subprocess
import sys
import time
from pathlib import Path

from harness import arguments

FOLDER = Path(__file__).parent
#: The files that benchmarks import, and that measure nothing.
SHARED = {"all", "fleet", "harness", "peers"}
#: These come first, as in docs/performance.md.
FIRST = ("reading", "baselines", "methods", "quality", "streaming", "scaling", "allocation")
#: These measure error rates, not speed. The manual's rates come from full runs, which take minutes.
SAMPLED = {"detection": 0.1, "impact": 0.2}
NEEDS_DATA = "false_alarms"


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--data", help=f"the folder of public data that {NEEDS_DATA}.py needs")
    options = parser.parse_args()
    others = sorted({path.stem for path in FOLDER.glob("*.py")} - SHARED - {*FIRST})
    failed, began = [], time.monotonic()
    for name in (*FIRST, *others):
        print(f"\n## {name}.py", flush=True)
        flags = ["--scale", str(options.scale * SAMPLED.get(name, 1))]
        if name == NEEDS_DATA:
            if not options.data:
                print("\nNot run: it needs public data, which `--data FOLDER` gives.")
                continue
            flags += ["--data", options.data]
        if subprocess.run([sys.executable, FOLDER / f"{name}.py", *flags], check=False).returncode:
            failed.append(name)
        print(f"\n{time.monotonic() - began:.0f} s so far", file=sys.stderr)
    if failed:
        print(f"These failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
