"""Record a release: `python tests/released/record.py NAME`, with that release installed.

It writes the folder NAME beside this file. `results.json` pins what `calls.py` gives, and the
other files are samples of what users store. A recorded value is edited only when a wrong result
is corrected, and `docs/upgrading.md` then says so.
"""

import contextlib
import json
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import calls
from pins import pins, sample

import drsettle as dr


def record_results(folder):
    with tempfile.TemporaryDirectory() as scratch:
        results = calls.results(Path(scratch))
    lines = [
        f"{json.dumps(key)}: {json.dumps(sample(pin) if isinstance(pin, set) else pin)}"
        for name, result in results.items()
        for key, pin in pins(name, result)
    ]
    (folder / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_files(folder):
    data = dr.datasets.summer()
    first = data.schedules.filter(resource="plant").head(1)
    dr.nyiso.write_data_package(data.meter, first, folder / "data-package")
    inputs = "data-package/ecbl_readings.csv data-package/schedules.csv"
    with contextlib.chdir(folder):
        for extension in ("csv", "parquet", "xlsx"):
            status, _ = calls.run(f"baseline {inputs} --method nyiso-ecbl -o hours.{extension}")
            assert status == 0
    window = dr.Window(days=5, highest=4)
    own = dr.methods["miso-calculated"].replace(name="own", weekday=window, adjustment="additive")
    methods = [*dr.methods.values(), dr.miso.weather_sensitive([(65, 0), (90, 3)]), own]
    (folder / "methods.pickle").write_bytes(pickle.dumps(methods))


if __name__ == "__main__":
    warnings.simplefilter("ignore", dr.DataWarning)
    release = Path(__file__).resolve().with_name(sys.argv[1])
    release.mkdir()
    record_results(release)
    record_files(release)
