"""Writes the NWB files of time series beside this script. It needs h5py."""

from pathlib import Path

import h5py


def series(file: h5py.File, path: str, kind: str, data: object, **attributes: object) -> h5py.Group:
    """Adds a time series, without its times."""
    group = file.create_group(path)
    group.attrs["neurodata_type"] = kind
    group.create_dataset("data", data=data).attrs.update(attributes)
    return group


def write(name: str, libver: str) -> None:
    """Writes the same series in one of HDF5's two layouts of groups."""
    with h5py.File(Path(__file__).parent / name, "w", libver=libver) as file:
        file.attrs["nwb_version"] = "2.6.0"
        places = [[100, 10], [200, 20], [300, 30]]
        head = series(file, "processing/behavior/Position/head", "SpatialSeries", places,
                      unit="m", conversion=0.01, offset=1.0)
        head["timestamps"] = [1.0, 1.5, 2.0]
        angle = series(file, "processing/behavior/Compass/angle", "SpatialSeries", [0.5, float("nan"), 1.5],
                       unit="radians")
        angle["timestamps"] = h5py.SoftLink("/processing/behavior/Position/head/timestamps")
        notes = series(file, "processing/behavior/notes", "AnnotationSeries", [b"in", b"out"])
        notes["timestamps"] = [1.0, 2.0]
        wheel = series(file, "acquisition/wheel", "TimeSeries", [4, 5, 6, 7], unit="n/a")
        wheel.create_dataset("starting_time", data=10.0).attrs["rate"] = 4.0
        raw = file.create_group("acquisition/raw")
        raw.create_dataset("data", shape=(10**9, 384), dtype="i2", chunks=(1000, 384))


write("old.nwb", "earliest")
write("new.nwb", "latest")
