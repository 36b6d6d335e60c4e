"""The only code that touches VTK. It runs as a script, and leaves plain arrays in a folder.

VTK raises nothing on a damaged file: it logs a line, and hands back what it has, or memory that
was never filled. So every line that it logs while reading is taken as a refusal.
"""

import pickle
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

_POLYGON = 7
"""VTK's number for a polygon."""
_XML_KINDS = ("UnstructuredGrid", "PolyData", "StructuredGrid", "RectilinearGrid", "ImageData")
_HARMLESS_WARNINGS = ("Reading file version", "deprecated", "newer than")
_LAST_HEADING = re.compile(
    rb"(?i)\n((?:POINT|CELL)_DATA|SCALARS|LOOKUP_TABLE|VECTORS)\b[^\n]*+\s*+\Z"
)
_FIELD = re.compile(rb"(?i)\nFIELD +\S+ +(\d+)\s")
_FIELD_ARRAY = re.compile(
    rb"\n(\S{1,256}+) ++(\d++) ++(\d++) ++([A-Za-z]\w++)(?<!nan)(?<!inf)(?= *+\r?\n)"
)
_NO_NUMBER = re.compile(rb"(?i)\n *+(?!nan\b|inf)[a-z_%]|" + _FIELD_ARRAY.pattern)


class _Refused(Exception):
    """A file cannot be used, for the reason that the user is given."""


def _vtk(name: str) -> Any:
    module, _, member = name.rpartition(".")
    return getattr(import_module(f"vtkmodules.{module}"), member)


def _numbers(array: Any) -> Any:
    return _vtk("util.numpy_support.vtk_to_numpy")(array)


def _legacy(path: str) -> Any:
    _check_legacy(Path(path).read_bytes())
    reader = _vtk("vtkIOLegacy.vtkDataSetReader")()
    reader.SetFileName(path)
    for kind in ("Scalars", "Vectors", "Tensors", "Normals", "TCoords", "Fields"):
        getattr(reader, f"ReadAll{kind}On")()
    reader.Update()
    return reader.GetOutput()


def _check_legacy(content: bytes) -> None:
    """Refuse a legacy file that ends in a heading or inside a FIELD, of which VTK says nothing."""
    if found := _LAST_HEADING.search(content[-200:]):
        raise _Refused(f"it ends just after {found[1].decode()}: it is cut short")
    arrays = list(_FIELD_ARRAY.finditer(content))
    announced = sum(map(int, _FIELD.findall(content)))
    if len(arrays) + content.count(b"\nNULL_ARRAY") < announced:
        raise _Refused(
            f"it holds {len(arrays)} of the {announced} arrays that it announces: it is cut short"
        )
    for array in arrays if re.search(rb"(?im)^ASCII\s*$", content[:1000]) else ():
        end = _NO_NUMBER.search(content, array.end())
        held = len(content[array.end() : end.start() if end else None].split())
        if held != (needed := int(array[2]) * int(array[3])) and b"string" not in array[4].lower():
            name = array[1].decode(errors="replace")[:60]
            raise _Refused(
                f"{name} announces {needed:,} values but holds {held:,}: it is cut short or damaged"
            )


def _assembled(nodes: Any, cells: Any, kind: int) -> Any:
    """A mesh of one kind of cell, from its nodes and each cell's node numbers."""
    mesh = _vtk("vtkCommonDataModel.vtkUnstructuredGrid")()
    points = _vtk("vtkCommonCore.vtkPoints")()
    points.SetData(_vtk("util.numpy_support.numpy_to_vtk")(nodes, deep=True))
    mesh.SetPoints(points)
    lists = np.arange(len(cells) + 1) * cells.shape[1], cells.ravel()
    as_ids = _vtk("util.numpy_support.numpy_to_vtkIdTypeArray")
    array = _vtk("vtkCommonDataModel.vtkCellArray")()
    array.SetData(*(as_ids(own.astype(np.int64), deep=True) for own in lists))
    mesh.SetCells(kind, array)
    return mesh


def _xml(path: str, kind: str) -> Any:
    if kind not in _XML_KINDS:
        raise _Refused(f"a VTK {kind} is not read; save it from ParaView as .vtu")
    reader = _vtk(f"vtkIOXML.vtkXML{kind}Reader")()
    reader.SetFileName(path)
    reader.Update()
    return reader.GetOutput()


def _nodes(mesh: Any) -> Any:
    if not mesh.GetNumberOfPoints():
        return np.empty((0, 3))
    if not mesh.IsA("vtkPointSet"):
        kind = "ImageData" if mesh.IsA("vtkImageData") else "RectilinearGrid"
        converter = _vtk(f"vtkFiltersGeneral.vtk{kind}ToPointSet")()
        converter.SetInputData(mesh)
        converter.Update()
        mesh = converter.GetOutput()
    return _numbers(mesh.GetPoints().GetData()).astype(float)


def _fields(data: Any, count: int) -> dict[str, Any]:
    fields = {}
    for index in range(data.GetNumberOfArrays()):
        if (array := data.GetArray(index)) is None or array.IsA("vtkBitArray"):
            continue  # It holds text or flags.
        name = array.GetName() or f"array{index + 1}"
        name = name.decode(errors="replace") if isinstance(name, bytes) else name
        if array.GetNumberOfTuples() != count:
            raise _Refused(f"{name} has {array.GetNumberOfTuples():,} values for {count:,} places")
        fields[name] = _numbers(array).reshape(count, array.GetNumberOfComponents())
    return fields


def _check_cells(mesh: Any) -> None:
    """Refuse a cell with a node number outside the mesh, which VTK would follow unchecked."""
    lists = ["Verts", "Lines", "Polys", "Strips"] if mesh.IsA("vtkPolyData") else []
    for kind in ["Cells"] if mesh.IsA("vtkUnstructuredGrid") else lists:
        if cells := getattr(mesh, f"Get{kind}")():
            numbers = _numbers(cells.GetConnectivityArray())
            if numbers.size and not 0 <= numbers.min() <= numbers.max() < mesh.GetNumberOfPoints():
                raise _Refused("a cell names a node that the mesh does not have: it is damaged")


def _centres_and_sizes(mesh: Any) -> tuple[Any, Any]:
    bare = mesh.NewInstance()
    bare.CopyStructure(mesh)
    centres = _vtk("vtkCommonCore.vtkDoubleArray")()
    centres.SetNumberOfComponents(3)
    centres.SetNumberOfTuples(mesh.GetNumberOfCells())
    _vtk("vtkFiltersCore.vtkCellCenters").ComputeCellCenters(bare, centres)
    measure = _vtk("vtkFiltersVerdict.vtkCellSizeFilter")()
    measure.SetInputData(bare)
    measure.Update()
    found = measure.GetOutput().GetCellData()
    sizes = [_numbers(found.GetArray(name)) for name in ("Length", "Area", "Volume")]
    return _with_polygon_centroids(_numbers(centres).copy(), mesh), np.abs(sizes)


def _with_polygon_centroids(centres: Any, mesh: Any) -> Any:
    """The centres, with each polygon's true centroid in place of VTK's centre of its box."""
    if mesh.IsA("vtkPolyData"):
        cells, first = mesh.GetPolys(), mesh.GetNumberOfVerts() + mesh.GetNumberOfLines()
        polygons = np.flatnonzero(np.diff(_numbers(cells.GetOffsetsArray())) > 4)
    elif mesh.IsA("vtkUnstructuredGrid") and _POLYGON in _numbers(mesh.GetDistinctCellTypesArray()):
        cells, first = mesh.GetCells(), 0
        polygons = np.array([k for k in range(len(centres)) if mesh.GetCellType(k) == _POLYGON])
    else:
        return centres
    offsets, numbers = _numbers(cells.GetOffsetsArray()), _numbers(cells.GetConnectivityArray())
    sides, nodes = np.diff(offsets)[polygons], _nodes(mesh)
    for count in np.unique(sides[sides > 2]):
        own = polygons[sides == count]
        corners = nodes[numbers[offsets[own, None] + np.arange(count)]]
        # A fan of triangles from the first corner, each weighted by its signed area.
        a, b = corners[:, 1:-1] - corners[:, :1], corners[:, 2:] - corners[:, :1]
        normals = np.cross(a, b)
        areas = (normals * normals.sum(axis=1, keepdims=True)).sum(axis=2, keepdims=True)
        total = np.maximum(areas.sum(axis=1), 1e-300)
        centres[first + own] = corners[:, 0] + (areas * (a + b) / 3).sum(axis=1) / total
    return centres


def _piece(path: str, form: str, most: int) -> tuple[Any, ...]:
    log = _vtk("vtkCommonCore.vtkStringOutputWindow")()
    log.SetInstance(log)
    mesh = _legacy(path) if form == "legacy VTK" else _xml(path, form.split()[-1])
    said = log.GetOutput()
    said = said.decode(errors="replace") if isinstance(said, bytes) else said
    for entry in said.split("\n\n"):
        if entry.strip() and not any(words in entry for words in _HARMLESS_WARNINGS):
            cause = re.sub(r"^vtk\w+ \(\w+\): ", "", " ".join(entry.strip().splitlines()[1:]))
            raise _Refused(
                f"it is cut short or damaged; VTK says: {cause.replace(path, 'it')[:200]}"
            )
    if mesh is None:
        raise _Refused("it holds no mesh")
    nodes, cells = mesh.GetNumberOfPoints(), mesh.GetNumberOfCells()
    if max(nodes, cells) > most:
        raise _Refused(f"the mesh has more than the limit of {most:,} cells or nodes")
    _check_cells(mesh)
    at_nodes, in_cells = _fields(mesh.GetPointData(), nodes), _fields(mesh.GetCellData(), cells)
    unmeasured = np.zeros((cells, 3), np.float32), np.zeros((3, 0))
    geometry = _centres_and_sizes(mesh) if in_cells and cells else unmeasured
    stamp = mesh.GetFieldData().GetArray("TimeValue") or mesh.GetFieldData().GetArray("TIME")
    time = stamp.GetTuple1(0) if stamp and stamp.GetNumberOfValues() == 1 else None
    return _nodes(mesh), *geometry, at_nodes, in_cells, time


def main(folder: Path) -> None:
    """Answer each job on standard input, with arrays or with why it is refused.

    A job is a file to read, or the nodes and cells of a mesh to measure.
    """
    for number, job in enumerate(pickle.load(sys.stdin.buffer)):
        answer: object
        try:
            is_file = isinstance(job[0], str)
            answer = _piece(*job) if is_file else _centres_and_sizes(_assembled(*job))
        except _Refused as refusal:
            answer = str(refusal)
        with (folder / "draft").open("wb") as file:
            pickle.dump(answer, file, protocol=5)
        (folder / "draft").replace(folder / str(number))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
