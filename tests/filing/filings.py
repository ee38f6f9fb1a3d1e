"""A small settlement that can be worked by hand, and ways to alter its filing."""

import hashlib
import io
import json
import zipfile
from datetime import datetime

import polars as pl

import drsettle as dr

STARTS = pl.datetime_range(datetime(2024, 3, 20), datetime(2024, 7, 31), "1h", eager=True)
_CALLED = STARTS.is_between(datetime(2024, 7, 16, 14), datetime(2024, 7, 16, 15)).cast(pl.Int64)
#: 100 kWh plus the hour of the day. In each of the two event hours, a cuts 30 kWh and b cuts 10.
METER = pl.concat(
    pl.DataFrame(
        {"resource": name, "start": STARTS, "kwh": 100.0 + STARTS.dt.hour() - cut * _CALLED}
    )
    for name, cut in (("a", 30), ("b", 10))
)
EVENTS = pl.DataFrame({"start": ["2024-07-16 14:00"], "end": ["2024-07-16 16:00"]})
DESCRIPTOR = "datapackage.json"


def settle(meter=METER, events=EVENTS, method="nyiso-ecbl", **options):
    """At $500 per MWh, a earns $30 and b $10."""
    return dr.settle(meter, events, method, **{"prices": 500} | options)


class Copy:
    """A filing's files, opened with the standard library alone."""

    def __init__(self, path):
        with zipfile.ZipFile(path) as archive:
            self.files = {name: archive.read(name) for name in archive.namelist()}
        self.descriptor = json.loads(self.files[DESCRIPTOR])
        self.own = self.descriptor["drsettle"]

    def __getitem__(self, name):
        return pl.read_parquet(self.files[f"{name}.parquet"])

    def __setitem__(self, name, frame):
        frame.write_parquet(file := io.BytesIO())
        self.files[f"{name}.parquet"] = file.getvalue()

    def save(self, path, *, mend=True, compression=zipfile.ZIP_DEFLATED):
        """With `mend`, the descriptor lists just the files that there are, with their hashes."""
        if mend:
            listed = {one["path"]: one for one in self.descriptor["resources"]}
            self.descriptor["resources"] = [
                listed.get(name, {"path": name})
                | {"hash": f"sha256:{hashlib.sha256(data).hexdigest()}"}
                for name, data in self.files.items()
                if name != DESCRIPTOR
            ]
        return zipped(path, self.files | {DESCRIPTOR: json.dumps(self.descriptor)}, compression)


def zipped(path, files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path
