"""The layout that every result shares, whether the simulator or a model fills it."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import cache
from importlib.metadata import version
from platform import python_version
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .base.errors import InputError
from .case import Case
from .dimensional.apparatus import Scale
from .notation import REAL_COORDINATES, X_STAR, Array
from .quantities import COEFFICIENT, QUANTITIES
from .tolerances import Limit, number_of, scaled, unit_of

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1


class Flag(IntEnum):
    """The values of a `<quantity>_flag` variable."""

    GOOD = 0
    ACCURACY_NOT_MET = 1
    NOT_CONVERGED = 2
    UNDEFINED = 3


def check_format(stored: Mapping[Any, Any]) -> None:
    """Refuse a file that ductref did not write, or that a later release wrote."""
    found = stored.get("format_version")
    if not isinstance(found, int | np.integer):
        raise InputError("not a ductref result: it records no format version")
    if found > FORMAT_VERSION:
        raise InputError(
            f"its format version is {found}, and this ductref reads up to {FORMAT_VERSION}; "
            "upgrade ductref"
        )


def recorded_case(stored: Mapping[Any, Any]) -> str:
    """The text of the case in a result's attributes."""
    check_format(stored)
    if "case" not in stored:
        raise InputError("this result records no case")
    return str(stored["case"])


def described(long_name: str) -> dict[str, Any]:
    """The CF attributes of a dimensionless variable."""
    return {"long_name": long_name, "units": "1"}


def in_units(long_name: str, units: str, kelvins: str = "difference") -> dict[str, str]:
    """The CF attributes of a real variable. `kelvins` says what any K in its unit measures."""
    metadata = {"units_metadata": f"temperature: {kelvins}"} if units in ("K", COEFFICIENT) else {}
    return {"long_name": long_name, "units": units} | metadata


def allowed_errors(limits: Sequence[Limit], scale: Scale | None, about: str) -> dict[str, Any]:
    """The coordinate of the tolerances as given, and if they have a unit, one without it."""
    dim, unit = "allowed_error", unit_of(limits[0])
    found = {dim: (dim, np.array([*map(number_of, limits)]), in_units(about, unit or "1"))}
    plain = np.array([scaled(limit, scale) for limit in limits])
    return found | ({f"{dim}_scaled": (dim, plain, described(f"{about}, scaled"))} if unit else {})


def flagged(long_name: str, states: type[IntEnum]) -> dict[str, Any]:
    """The CF attributes of a variable that holds one of `states` at each point."""
    return {
        "long_name": long_name,
        "flag_values": np.array(list(states), dtype=np.int8),
        "flag_meanings": " ".join(state.name.lower() for state in states),
    }


@cache
def _versions() -> str:
    libraries = [f"{name} {version(name)}" for name in ("numpy", "scipy", "xarray", "netCDF4")]
    return ", ".join([f"ductref {version('ductref')}", f"python {python_version()}", *libraries])


def attributes(subject: str, source: str) -> dict[str, Any]:
    """The global attributes of any file that ductref writes."""
    return {
        "Conventions": "CF-1.11",
        "title": f"{subject}: {source}",
        "source": source,
        "history": f"made by {_versions().partition(',')[0]}",
        "format_version": np.int32(FORMAT_VERSION),
        "versions": _versions(),
    }


def _encodable(text: str) -> str:
    """A gate's path may hold bytes that are not UTF-8, which NetCDF cannot store as text."""
    return text.encode(errors="replace").decode()


def provenance(case: Case, source: str) -> dict[str, Any]:
    """The global attributes of any result for this case."""
    about = attributes(case.title or case.label, source)
    return about | {"problem": case.problem, "case": _encodable(case.to_toml())}


def grid_coordinates(case: Case, axes: Mapping[str, Array]) -> dict[str, Any]:
    """Axes as CF coordinates, with x_star beside x where the problem has one."""
    coords = {
        name: (name, axis, described(case.axes[name].long_name)) for name, axis in axes.items()
    }
    if "x" in axes and (ratio := case.x_per_x_star):
        coords["x_star"] = ("x", axes["x"] / ratio, described(X_STAR))
    for name, scale in case.scales.items():
        if name in axes:
            about = {"long_name": REAL_COORDINATES[scale.name], "units": scale.units}
            real, length = scale.to_real(axes[name]), case.physical and case.physical.length
            if scale.name == "z" and length:  # The outlet can then be selected by its value.
                real = np.where(np.abs(real - length) < 1e-14 * length, length, real)
            if scale.offset:  # And so can the two walls of an annulus.
                for wall in np.flatnonzero(np.isin(axes[name], (0, 1))):
                    real[wall] = float(f"{real[wall]:.14g}")
            coords[scale.name] = (name, real, about)
    return coords


class Contents(NamedTuple):
    """A result as plain arrays. Each variable and coordinate is its dims, values and attributes."""

    variables: dict[str, tuple[Any, ...]]
    coordinates: dict[str, tuple[Any, ...]]
    attributes: dict[str, Any]

    def dataset(self) -> "xr.Dataset":
        """The CF dataset, which can take as long to build as a small case takes to solve."""
        import xarray as xr

        return xr.Dataset(self.variables, xr.Coordinates(self.coordinates), self.attributes)


def result(case: Case, source: str, values: Mapping[str, Array], **beside: Any) -> "xr.Dataset":
    """The dataset of `contents`, which takes the same arguments."""
    return contents(case, source, values, **beside).dataset()


def contents(
    case: Case,
    source: str,
    values: Mapping[str, Array],
    *,
    uncertainties: Mapping[str, Array] | None = None,
    flags: Mapping[str, NDArray[np.int8]] | None = None,
) -> Contents:
    """Quantities at the case's stations, laid out. A missing flag array means all good."""
    variables: dict[str, tuple[Any, ...]] = {}
    for name in (name for name in QUANTITIES if name in values):
        dims, long_name = case.dims_of(name), QUANTITIES[name].long_name
        if QUANTITIES[name].follows_from:
            variables |= _real(name, case, values[name], (uncertainties or {}).get(name))
            continue
        flag = (flags or {}).get(name, np.zeros(values[name].shape, dtype=np.int8))
        beside: dict[str, tuple[Any, ...]] = {}
        if uncertainties is not None:
            bound = described(f"bound on the absolute error of {name}")
            beside[f"{name}_uncertainty"] = (dims, uncertainties[name], bound)
        beside[f"{name}_flag"] = (dims, flag, flagged(f"status of {name}", Flag))
        about = described(long_name) | {"ancillary_variables": " ".join(beside)}
        variables |= {name: (dims, values[name], about)} | beside
        if name in case.scales:
            variables |= _real(name, case, values[name], (uncertainties or {}).get(name))
    stated = provenance(case, source) | _scale_attribute(case)
    return Contents(variables, grid_coordinates(case, case.coordinates), stated)


def _scale_attribute(case: Case) -> dict[str, str]:
    """What the dimensionless temperature or concentration is, if the case has real ones."""
    name = case.posed.quantities[0]
    if (scale := case.scales.get(name)) is None:
        return {}
    unit = "" if scale.units == "1" else f" {scale.units}"
    zero, span = f"{scale.offset:.12g}{unit}", f"{scale.factor:.12g}{unit}"
    return {"scale": f"{name} = ({scale.name} - {zero}) / ({span})"}


def _real(name: str, case: Case, values: Array, uncertainty: Array | None) -> dict[str, Any]:
    """A quantity in real units. A temperature below absolute zero is no result, and is NaN."""
    scale = case.scales[name]

    def about(long_name: str, kind: str) -> dict[str, str]:
        return in_units(long_name, scale.units, kind if scale.units == "K" else "difference")

    dims, real = case.dims_of(name), scale.to_real(values)
    real = np.where(real < 0, np.nan, real) if scale.units == "K" else real
    form = QUANTITIES[name].real_form(scale.name)
    variables = {scale.name: (dims, real, about(form.long_name, "on_scale"))}
    if uncertainty is not None:
        bound = abs(scale.factor) * uncertainty + np.spacing(np.abs(real))
        long_name = f"bound on the absolute error of {scale.name}"
        variables[f"{scale.name}_uncertainty"] = (dims, bound, about(long_name, "difference"))
    return variables
