"""Write the fixtures in this folder with NumPy, SciPy, netCDF4 and openpyxl.

The value at time k, row j and column i is 100 k + 10 j + i, so that the Go
tests know every value without reading it.
"""

import datetime
from pathlib import Path
from typing import Literal

import netCDF4
import numpy as np
import openpyxl
import scipy.io

HERE = Path(__file__).parent
K, J, I_ = np.indices((2, 3, 4))
CUBE = 100.0 * K + 10 * J + I_
Format = Literal[
    "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"
]


def arrays() -> None:
    """Write the NPY, NPZ and MATLAB files."""
    np.save(HERE / "fortran.npy", np.asfortranarray(CUBE.astype(">f4")))
    np.save(HERE / "objects.npy", np.array([[None]]))
    np.save(HERE / "complex.npy", np.ones((2, 2), complex))
    last = np.moveaxis(CUBE, 0, -1)
    axes = {"t": [0.5, 1.5], "x": [1.0, 2, 3], "y": [5.0, 6, 7, 8]}
    scipy.io.savemat(HERE / "plain.mat", {"u": last, "note": "text", **axes})
    several = {"u": last.astype("i2"), "v": last, "s": {"a": 1}, "c": last * 1j}
    scipy.io.savemat(HERE / "several.mat", several, do_compression=True)
    np.savez_compressed(
        HERE / "types.npz",
        allow_pickle=False,
        **{
            t: CUBE.astype(t)
            for t in ["f2", "i1", "u1", ">i2", "u2", "i4", "u4", "i8", ">u8"]
        },
    )
    np.savez(
        HERE / "stations.npz",
        wind=CUBE[:, :, 0].T,
        time=np.array(["2024-01-30", "2024-01-31"], "datetime64[ns]"),
        names=["Zürich", "Bern", "=1+1"],
        lat=[47.0, 46, 45],
        lon=[8.0, 7, 6],
    )


def grid(name: str, kind: Format) -> None:
    """Write a packed grid with a singleton axis, a fill and an invalid value."""
    with netCDF4.Dataset(HERE / name, "w", format=kind) as d:
        for dim, size in [
            ("time", None),
            ("depth", 1),
            ("lat", 3),
            ("lon", 4),
            ("bnds", 2),
        ]:
            d.createDimension(dim, size)
        for dim, units, values in [
            ("time", "hours since 1-1-1 00:00:0.0", [17067072, 17067096]),
            ("lat", "degrees_north", [1, 2, 3]),
            ("lon", "degrees_east", [5, 6, 7, 8]),
        ]:
            axis = d.createVariable(dim, "f8", (dim,))
            axis.units = units
            axis[:] = values
        d["time"].bounds = "edges"
        d.createVariable("edges", "f8", ("time", "bnds"))[:] = np.zeros((2, 2))
        d.createVariable("land", "i1", ("lat", "lon"))[:] = 0
        dims = ("time", "depth", "lat", "lon")
        u = d.createVariable("u", "i2", dims, fill_value=-999, zlib=kind == "NETCDF4")
        u.setncatts({"scale_factor": 0.5, "add_offset": 10.0, "units": "K"})
        u.valid_max = np.int16(1000)
        u.set_auto_maskandscale(False)
        packed = (CUBE - 10) * 2
        packed[:, 0, 1], packed[1, 0, 2] = -999, 1001
        u[:] = packed[:, None]


def stations(name: str, kind: Format) -> None:
    """Write a station file whose time axis comes second."""
    with netCDF4.Dataset(HERE / name, "w", format=kind) as d:
        for dim, size in [("station", 3), ("obs", 2), ("length", 7)]:
            d.createDimension(dim, size)
        time = d.createVariable("time", "i4", ("obs",))
        time.units = "days since 2024-01-31"
        time[:] = [0, -1]
        names = np.array(["Zürich", "Bern", "=1+1"])
        if kind == "NETCDF4":
            d.createVariable("label", str, ("station",))[:] = names
        else:
            label = d.createVariable("label", "S1", ("station", "length"))
            label[:] = np.char.encode(names).view("S1").reshape(3, 7)
        d.createVariable("lat", "f4", ("station",))[:] = [47, 46, 45]
        d.createVariable("lon", "f4", ("station",))[:] = [8, 7, 6]
        d.createVariable("wind", "f4", ("station", "obs"))[:] = CUBE[::-1, :, 0].T


def workbook() -> None:
    """Write a table behind a sheet of notes, in the 1904 date system."""
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    book.worksheets[0].append(["Measured in", 2024])
    sheet = book.create_sheet("Data")
    for row in [
        [None, "Air pressure"],
        [],
        [None, "date", "Zürich", "Bern"],
        [None, datetime.date(2024, 1, 30), 1.5, 1003.25],
        [None, datetime.date(2024, 1, 31), "-2,25", "#N/A"],
        [None, datetime.date(2024, 2, 1), 3, 1005.5],
    ]:
        sheet.append(row)
    book.save(HERE / "book.xlsx")


if __name__ == "__main__":
    arrays()
    grid("cdf1.nc", "NETCDF3_CLASSIC")
    grid("cdf2.nc", "NETCDF3_64BIT_OFFSET")
    grid("cdf5.nc", "NETCDF3_64BIT_DATA")
    grid("hdf.nc", "NETCDF4")
    stations("stations.nc", "NETCDF3_CLASSIC")
    stations("stations-hdf.nc", "NETCDF4")
    workbook()
