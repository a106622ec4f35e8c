"""Writes this folder's files with the libraries that users write theirs with.

Each holds the same five spikes, unless its name says otherwise.
spikes.parquet is from parquet-go. Needs numpy, scipy, h5py and openpyxl.
"""
import os
import pickle

import h5py
import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

NEURONS = np.array([1, 2, 1, 3, 2])
TIMES = np.array([0.25, 0.5, 1.0, 1.25, 1.75])
TRAINS = [TIMES[NEURONS == n] for n in (1, 2, 3)]
COUNTS = np.array([np.histogram(t, np.arange(9) / 4)[0] for t in TRAINS])  # bins of 0.25 s
TEXT = h5py.string_dtype()


def cell(items, shape=None):
    out = np.empty(len(items), object)
    out[:] = [np.asarray(item) for item in items]
    return out.reshape(shape or (1, -1))


np.save("pairs.npy", np.column_stack([NEURONS, TIMES]))
np.save("pairs-time-first.npy", np.asfortranarray(np.array([TIMES, NEURONS], ">f4")))
np.save("pairs-samples.npy", np.column_stack([NEURONS, TIMES * 1000]).astype("u4"))
np.save("fields.npy", np.rec.fromarrays([NEURONS.astype("U2"), TIMES * 1000], formats="U2,f8", names="unit,time_ms"))
np.save("counts.npy", COUNTS.astype("f2"))
np.save("trials.npy", np.asfortranarray(np.stack([COUNTS[:, :4], COUNTS[:, 4:]]).astype(bool)))
np.save("objects.npy", cell(TRAINS)[0])
np.savez_compressed("pair.npz", spike_clusters=NEURONS, spike_times=TIMES, amplitudes=TIMES[::-1])
np.savez("trains.npz", **{str(n + 1): t for n, t in enumerate(TRAINS)})

signal = np.sin(np.arange(60.0)).reshape(6, 10)
scipy.io.savemat("cells-v5.mat", {"units": cell(TRAINS), "lfp": signal, "fs": 1000.0, "note": "mouse"})
scipy.io.savemat("explorer.mat", {"spikes": {
    "times": cell(TRAINS), "ts": cell([t * 1000 for t in TRAINS]), "UID": [1.0, 2, 3],
    "brainRegion": cell(["CA1", "Ü", "CA1"]),
}}, do_compression=True)
scipy.io.savemat("struct-array.mat", {"units": np.array([(t, 1.5) for t in TRAINS], [("times", "O"), ("depth", "O")])})
scipy.io.savemat("several.mat", {"a": cell(TRAINS), "b": {"c": np.column_stack([NEURONS, TIMES])}}, do_compression=True)
scipy.io.savemat("sparse.mat", {"raster": scipy.sparse.csc_matrix(COUNTS.astype(float))})
scipy.io.savemat("grid.mat", {"spikes": cell(TRAINS + TRAINS, (3, 2))})

with h5py.File("v73.mat", "w", userblock_size=512) as f:
    def put(group, name, data, kind):
        d = group.create_dataset(name, data=data)
        d.attrs["MATLAB_class"] = np.bytes_(kind)
        return d
    refs = f.create_group("#refs#")
    trains = [put(refs, f"t{n}", t[None], "double").ref for n, t in enumerate(TRAINS)]
    put(f, "cells", np.array(trains, h5py.ref_dtype)[:, None], "cell")
    f.create_group("units").create_dataset("times", data=np.array(trains, h5py.ref_dtype)[:, None])
    put(f, "pairs", np.array([NEURONS, TIMES]), "double")
    put(f, "counts", COUNTS.T.astype("u1"), "uint8")
    sparse, matrix = f.create_group("sparse"), scipy.sparse.csc_matrix(COUNTS)
    sparse.attrs["MATLAB_sparse"] = np.uint64(3)
    sparse["data"], sparse["ir"], sparse["jc"] = matrix.data, matrix.indices, matrix.indptr
with open("v73.mat", "r+b") as f:
    f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")

for name, version in (("units.nwb", "earliest"), ("units-latest.nwb", "latest")):
    with h5py.File(name, "w", libver=version) as f:
        f.attrs["nwb_version"] = "2.7.0"
        # A terabyte of signal, which must not be read.
        f.create_dataset("acquisition/raw/data", (2**30, 512), "i2", chunks=(4096, 64))
        f.create_dataset("general/extracellular_ephys/electrodes/location", data=["V1", "CA1"], dtype=TEXT)
        units = f.create_group("units")
        units["id"] = [3, 1, 2]
        units.create_dataset("spike_times", data=np.concatenate([TRAINS[2], *TRAINS[:2]]),
                             chunks=(2,), maxshape=(None,), compression="gzip")
        units["spike_times_index"] = np.array([1, 3, 5], "u1")
        units.create_dataset("quality", data=["mua", "good", "good"], dtype=TEXT)
        units["depth"], units["stable"], units["electrodes"] = [30.0, 10, 20], [True, False, True], [0, 1, 1]
        units["waveform_mean"] = np.zeros((3, 4))
        units["obs_intervals"], units["obs_intervals_index"] = [[1.0, 2], [0, 0.5], [0.9, 2], [0, 2]], [1, 3, 4]
        trials = f.create_group("intervals/trials")
        trials["id"], trials["start_time"], trials["stop_time"] = [10, 11], [0.0, 1], [1.0, 2]
        trials["side"] = np.array(["left", "right"], "S5")

# Every kind of storage, each holding 0, 1, 2, ... in row-major order.
for version in ("earliest", "latest"):
    with h5py.File(f"../../formats/hdf5/testdata/{version}.h5", "w", libver=version) as f:
        def counting(name, shape, dtype, **options):
            f.create_dataset("arrays/" + name, data=np.arange(np.prod(shape)).reshape(shape).astype(dtype), **options)
        counting("contiguous", (3, 5), ">i2")
        counting("single", (9,), "f4", chunks=(9,), compression="gzip")
        counting("ragged edges", (5, 7, 3), "u1", chunks=(2, 3, 2))
        counting("filters", (301,), "i4", chunks=(64,), compression="gzip", shuffle=True, fletcher32=True)
        counting("lzf", (500,), "i8", chunks=(128,), compression="lzf")
        counting("paged", (1100,), "u2", chunks=(1,))
        counting("growing", (700,), "u2", chunks=(2,), maxshape=(None,), compression="gzip")
        counting("growing columns", (3, 40), "u2", chunks=(2, 3), maxshape=(3, None))
        f.create_dataset("unwritten", (4,), "f8", fillvalue=7, chunks=(2,))
        f.create_dataset("bomb", (2**40,), "f8", chunks=(2**20,))
        f.create_dataset("texts", data=["", "naïve", "x" * 5000], dtype=TEXT)
        f["soft"] = h5py.SoftLink("/texts")
        for i in range(700 if version == "latest" else 150):
            f[f"many/{i}"] = f["unwritten"]
        for i in range(20):
            f.attrs[f"a{i}"] = i

for protocol in (2, 5):
    with open(f"trains-{protocol}.pkl", "wb") as f:
        pickle.dump({np.int64(1): TRAINS[0], 2: TRAINS[1].astype(">f4"), "3": list(TRAINS[2])}, f, protocol)
scipy.sparse.save_npz("sparse-rows.npz", scipy.sparse.csr_matrix(COUNTS))
scipy.sparse.save_npz("sparse-entries.npz", scipy.sparse.coo_matrix(COUNTS))
for version in ("earliest", "latest"):
    with h5py.File(f"plain-{version}.h5", "w", libver=version) as f:
        f["table"] = np.rec.fromarrays([NEURONS.astype("S2"), TIMES], formats="S2,f8", names="unit,time")
        f.create_dataset("sequences", (3,), h5py.vlen_dtype("f8"))[:] = cell(TRAINS)[0]
        # With two dimensions that can grow, the latest version indexes chunks by a version 2 B-tree;
        # this one has two levels.
        f.create_dataset("counts", data=np.pad(COUNTS, ((0, 0), (0, 32))).astype("u1"),
                         chunks=(1, 1), maxshape=(None, None), compression="gzip")
        f["loop"] = h5py.SoftLink("/loop")
# Each of these two is refused with advice.
with h5py.File("sortings.nwb", "w") as f:
    f.attrs["nwb_version"] = "2.6.0"
    for sorter in ("first", "second"):
        f[f"processing/{sorter}/units/id"] = [1, 2, 3]
        f[f"processing/{sorter}/units/spike_times"] = np.concatenate(TRAINS)
        f[f"processing/{sorter}/units/spike_times_index"] = [2, 4, 5]
with h5py.File("calcium.nwb", "w") as f:
    f.attrs["nwb_version"] = "2.6.0"
    f["processing/ophys/events/data"] = COUNTS.T * 0.7
# octave.mat is from:
# octave-cli --eval "load struct-array.mat; load sparse.mat; load several.mat;
#   note = 'a b'; t = 0:9; save octave.mat"

book = openpyxl.Workbook()
book.active.title = "About"
book.active["A1"] = "Sorted spikes"
sheet = book.create_sheet("Spikes")
sheet["B1"] = "Mouse A"
for row, values in enumerate([("Unit", "Time (s)"), *zip(NEURONS.tolist(), TIMES.tolist())], 3):
    sheet.cell(row, 2, values[0])
    sheet.cell(row, 3, values[1])
book.save("book.xlsx")
book.active["A2"], book.active["B2"] = 1, "=A2/2"
book.save("book-formula.xlsx")
book.active["B2"] = 0.5
book.save("book-several.xlsx")

samples = (TIMES * 20000).astype("u8")
for folder in ("phy", "neuroscope"):
    os.makedirs(folder, exist_ok=True)
np.save("phy/spike_times.npy", samples[:, None])
np.save("phy/spike_clusters.npy", NEURONS.astype("i4"))
for name, text in {
    "phy/params.py": "sample_rate = 20000.\n",
    "phy/cluster_group.tsv": "cluster_id\tgroup\n1\tgood\n2\tmua\n",
    "neuroscope/rat.xml": "<parameters><acquisitionSystem><samplingRate>20000</samplingRate>"
                          "</acquisitionSystem></parameters>\n",
    "neuroscope/rat.res.1": "".join(f"{s}\n" for s in samples),
    "neuroscope/rat.clu.1": "3\n" + "".join(f"{n + 1}\n" for n in NEURONS),
    "german.csv": "Maus A\nZelle;Zeit\n" + "".join(f"{n};{t}\n".replace(".", ",") for n, t in zip(NEURONS, TIMES)),
}.items():
    with open(name, "w") as f:
        f.write(text)
