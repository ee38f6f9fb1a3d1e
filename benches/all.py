"""Run every benchmark, each in a process of its own. Flags such as --scale go to each."""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = ("baselines", "allocation", "lipa", "accuracy", "regression", "reading", "streaming")

if __name__ == "__main__":
    for name in BENCHMARKS:
        print(f"\n== {name}", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script, *sys.argv[1:]], check=True)
