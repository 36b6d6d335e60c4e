"""Small meshes in each format, written by VTK's own writers and, for Exodus, from its layout."""

from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import netCDF4
import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData, vtkUnstructuredGrid
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

_KINDS = {2: (3, "BAR2"), 4: (9, "QUAD4"), 8: (12, "HEX8")}
_CORNERS = {
    1: [(0,), (1,)],
    2: [(0, 0), (1, 0), (1, 1), (0, 1)],
    3: [(i, j, k) for k, (i, j) in product((0, 1), [(0, 0), (1, 0), (1, 1), (0, 1)])],
}


@dataclass
class Mesh:
    nodes: np.ndarray
    cells: np.ndarray
    at_nodes: dict = field(default_factory=dict)
    in_cells: dict = field(default_factory=dict)

    @property
    def centres(self):
        return self.nodes[self.cells].mean(axis=1, dtype=float)

    def part(self, chosen):
        """The chosen cells, with the nodes that they use."""
        used, cells = np.unique(self.cells[chosen], return_inverse=True)
        return Mesh(
            self.nodes[used],
            cells.reshape(-1, self.cells.shape[1]),
            {name: values[used] for name, values in self.at_nodes.items()},
            {name: values[chosen] for name, values in self.in_cells.items()},
        )

    def halves(self):
        first = np.arange(len(self.cells)) < len(self.cells) // 2
        return self.part(first), self.part(~first)


def lattice(x, y, z):
    """From the nodes' coordinates, as arrays that broadcast to one, two or three dimensions."""
    x, y, z = (np.squeeze(axis) for axis in np.broadcast_arrays(x, y, z))
    number = np.arange(x.size).reshape(x.shape)
    corners = [
        number[tuple(slice(k, n - 1 + k) for k, n in zip(corner, x.shape, strict=True))].ravel()
        for corner in _CORNERS[x.ndim]
    ]
    return Mesh(np.c_[x.ravel(), y.ravel(), z.ravel()].astype(float), np.transpose(corners))


def _as_vtk(mesh, *, surface=False):
    grid, points, cells = (
        vtkPolyData() if surface else vtkUnstructuredGrid(),
        vtkPoints(),
        vtkCellArray(),
    )
    points.SetData(numpy_to_vtk(np.ascontiguousarray(mesh.nodes), deep=True))
    grid.SetPoints(points)
    count, corners = mesh.cells.shape
    lists = (np.arange(count + 1) * corners, mesh.cells.ravel())
    cells.SetData(*(numpy_to_vtkIdTypeArray(np.array(own, np.int64), deep=True) for own in lists))
    if surface:
        grid.SetPolys(cells)
    else:
        grid.SetCells(_KINDS[corners][0], cells)
    for fields, data in ((mesh.at_nodes, grid.GetPointData()), (mesh.in_cells, grid.GetCellData())):
        for name, values in fields.items():
            array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
            array.SetName(name)
            data.AddArray(array)
    return grid


def write(mesh, name, *, text=False):
    """In the format that the name's suffix says. Those with pieces or blocks get two halves."""
    path = Path(name)
    if path.suffix == ".e":
        return exodus(path, [mesh], [1.0])
    if path.suffix in (".pvtu", ".vtm", ".pvd"):
        parts = [
            write(half, path.with_name(f"{path.stem}_{k}.vtu"), text=text).name
            for k, half in enumerate(mesh.halves())
        ]
        kind, entry = {
            ".pvtu": ("PUnstructuredGrid", '<Piece Source="{1}"/>'),
            ".vtm": ("vtkMultiBlockDataSet", '<DataSet index="{0}" name="half{0}" file="{1}"/>'),
            ".pvd": ("Collection", '<DataSet timestep="1" part="{0}" file="{1}"/>'),
        }[path.suffix]
        return listing(path, kind, [entry.format(*part) for part in enumerate(parts)])
    if path.suffix == ".vtk":
        writer = vtkUnstructuredGridWriter()
        writer.SetFileType(1 if text else 2)
    else:
        writer = vtkXMLPolyDataWriter() if path.suffix == ".vtp" else vtkXMLUnstructuredGridWriter()
        if text:
            writer.SetDataModeToAscii()
    writer.SetInputData(_as_vtk(mesh, surface=path.suffix == ".vtp"))
    writer.SetFileName(str(path))
    assert writer.Write()
    return path


def listing(path, kind, entries):
    body = "\n".join(entries)
    Path(path).write_text(f'<VTKFile type="{kind}">\n<{kind}>\n{body}\n</{kind}>\n</VTKFile>\n')
    return Path(path)


def exodus(path, steps, times, blocks=("fluid",), form="NETCDF3_64BIT_OFFSET"):
    """One mesh with its fields at each time. The cells are dealt out evenly to the blocks."""
    mesh = steps[0]
    shares = np.array_split(np.arange(len(mesh.cells)), len(blocks))
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts(
            {"api_version": np.float32(8.1), "version": np.float32(8.1), "title": "test"}
        )
        file.setncatts({"floating_point_word_size": np.int32(8), "file_size": np.int32(1)})
        sizes = {"len_name": 33, "time_step": None, "num_dim": 3, "num_nodes": len(mesh.nodes)}
        for name, size in (
            sizes | {"num_elem": len(mesh.cells), "num_el_blk": len(blocks)}
        ).items():
            file.createDimension(name, size)

        def put(name, kind, dims, values):
            for dim, size in zip(dims, np.shape(values), strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            file.createVariable(name, kind, dims)[:] = values
            return file[name]

        def put_names(name, dim, names):
            put(name, "S1", (dim, "len_name"), np.array(names, "S33").view("S1").reshape(-1, 33))

        put("time_whole", "f8", ("time_step",), times)
        put("eb_status", "i4", ("num_el_blk",), np.ones(len(blocks)))
        ids = put("eb_prop1", "i4", ("num_el_blk",), 10 * np.arange(len(blocks), 0, -1))
        ids.setncattr("name", "ID")
        put_names("eb_names", "num_el_blk", list(blocks))
        for letter, values in zip("xyz", mesh.nodes.T, strict=True):
            put(f"coord{letter}", "f8", ("num_nodes",), values)
        for b, share in enumerate(shares, 1):
            dims = (f"num_el_in_blk{b}", f"num_nod_per_el{b}")
            put(f"connect{b}", "i4", dims, mesh.cells[share] + 1).elem_type = _KINDS[
                mesh.cells.shape[1]
            ][1]
            for k, name in enumerate(mesh.in_cells, 1):
                values = [step.in_cells[name][share] for step in steps]
                put(f"vals_elem_var{k}eb{b}", "f8", ("time_step", dims[0]), values)
        for k, name in enumerate(mesh.at_nodes, 1):
            values = [step.at_nodes[name] for step in steps]
            put(f"vals_nod_var{k}", "f8", ("time_step", "num_nodes"), values)
        for kind, fields in (("nod", mesh.at_nodes), ("elem", mesh.in_cells)):
            if fields:
                put_names(f"name_{kind}_var", f"num_{kind}_var", list(fields))
    return Path(path)
