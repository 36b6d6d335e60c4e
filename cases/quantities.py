"""The quantities of a result, each declared once.

Results, column names, real scales and hints all follow from `QUANTITIES`. A solver needs an
evaluator for each quantity of the problems that it accepts.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .notation import FLOOR, Array, ErrorKind, Role

TEMPERATURE, HEAT_FLUX = "K", "W/m^2"
VELOCITY, PRESSURE, LENGTH = "m/s", "Pa", "m"
COEFFICIENT, POWER = "W/(m^2 K)", "W"


class RealForm(NamedTuple):
    """A quantity in real units, as a variable of its own."""

    name: str
    long_name: str
    spellings: str
    """The names of the columns that hold it, written like those of a `Quantity`."""


@dataclass(frozen=True)
class Quantity:
    """A variable of a result: where it lives, how its error is measured, and what it is called."""

    long_name: str
    varies: tuple[Role, ...]
    """The directions in which it varies. Its problem says which coordinates those are."""
    error_kind: ErrorKind
    spellings: str
    """The names of the columns that hold it, in lower case and without separators."""
    real_unit: str | None = None
    """Its SI unit in heat transfer. All quantities with one unit share one scale."""
    thermal: RealForm | None = None
    """Its real form in heat transfer."""
    species: RealForm | None = None
    """Its real form in mass transfer."""
    mistaken_for: tuple[str, str] | None = None
    """The quantity that users' values most often are instead, and how a hint says so."""
    if_absent: str | None = None
    """What to tell a user who asks for it, if only some cases of a problem have it."""
    follows_from: str | None = None
    """The quantity from which a balance gives it. It is then none of a case's `quantities`, only a
    case with its scale has it, and a result holds just its real form."""

    @property
    def on_request(self) -> bool:
        """Whether a column of its real form is passed over in data that holds anything else.

        Solvers write enthalpies and cell sizes as h, and base an h on any reference temperature.
        """
        return self.real_unit in (COEFFICIENT, POWER)

    @property
    def real_forms(self) -> tuple[RealForm, ...]:
        """Its forms in heat and in mass transfer, as far as it has them."""
        return tuple(form for form in (self.thermal, self.species) if form)

    def real_form(self, name: str) -> RealForm:
        """Whichever of its real forms has this name."""
        return next(form for form in self.real_forms if form.name == name)


def _joined(stems: str, endings: str) -> str:
    """Each stem with each ending, in both orders, as in "tbulk" and "bulkt"."""
    pairs = [(stem, ending) for stem in stems.split() for ending in endings.split()]
    return " ".join(f"{stem}{ending} {ending}{stem}" for stem, ending in pairs)


_THETA, _NU = "theta θ", "nu nusselt sh sherwood"
_T, _C = "t temp temperature", "c conc concentration"
_BULK, _WALL = "b m bulk mean mix cup", "w s wall surface boundary"
_OTHER = "other otherwall otherboundary"
_MEAN_SPEED = "m mean avg b bulk in 0"
_FRE = "fre fstarre cfre"
_GAS, _SOLID = "f g fluid gas", "w s wall solid"
_AXIAL_VELOCITY = RealForm("u", "axial velocity", "u")
_PRESSURE_DROP = RealForm(
    "delta_p", "pressure drop from the inlet", "deltap dp δp pressuredrop pdrop"
)
_ENTRY_LENGTH = RealForm("z_entry", "hydrodynamic entry length", "zentry hydrodynamicentrylength")
_SECOND_WALL = "only an annulus, plates, or a film with [other] or side, has a second wall"
_DEVELOPING = 'only a case with flow = "developing" has a velocity and a friction to report'
_H = (
    "h htc heattransfercoefficient heattransfercoeff heattransfercoef surfaceheattransfercoef "
    "wallheattransfercoefficient"
)
_K_C = "kc kl h hm mtc masstransfercoefficient masstransfercoeff masstransfercoef"
"""The h_m of the textbooks is a local coefficient of mass transfer, and no mean."""
_LOCAL, _MEAN = "x z loc local", "m mean avg ave average bar"
_HEAT_DUTY = RealForm(
    "heat_duty",
    "heat that the walls have given the fluid, from the inlet on",
    "heatduty duty heatrate heatflow heattransferrate q qdot",
)


def _coefficient(name: str, kind: str, spelled: Callable[[str], str]) -> dict[str, Any]:
    """The real side of a Nusselt number. `name` and `kind` are patterns for its two forms."""
    return {
        "real_unit": COEFFICIENT,
        "thermal": RealForm(name.format("h"), kind.format("heat"), spelled(_H)),
        "species": RealForm(name.format("k_c"), kind.format("mass"), spelled(_K_C)),
    }


QUANTITIES = {
    "theta": Quantity(
        "temperature or concentration",
        ("along", "across"),
        "absolute",
        _THETA,
        real_unit=TEMPERATURE,
        thermal=RealForm("T", "temperature", f"{_T} statictemperature"),
        species=RealForm("C", "concentration", _C),
        mistaken_for=("bulk", "the bulk, not the local theta"),
    ),
    "bulk": Quantity(
        "flow-weighted mean of theta",
        ("along",),
        "absolute",
        f"bulk {_joined(_THETA, _BULK)}",
        real_unit=TEMPERATURE,
        thermal=RealForm("T_bulk", "bulk temperature", _joined(_T, _BULK)),
        species=RealForm("C_bulk", "bulk concentration", _joined(_C, _BULK)),
        mistaken_for=("theta", "the value on the axis (a film's wall), not the bulk"),
    ),
    "boundary": Quantity(
        "theta at the exchange boundary",
        ("along",),
        "absolute",
        f"boundary wall {_joined(_THETA, _WALL)}",
        real_unit=TEMPERATURE,
        thermal=RealForm("T_boundary", "temperature at the boundary", _joined(_T, _WALL)),
        species=RealForm("C_boundary", "concentration at the boundary", _joined(_C, _WALL)),
        mistaken_for=("bulk", "the bulk, not the boundary's value"),
    ),
    "flux": Quantity(
        "magnitude of the flux through the exchange boundary",
        ("along",),
        "relative",
        "flux",
        real_unit=HEAT_FLUX,
        thermal=RealForm(
            "heat_flux",
            "size of the heat flux at the boundary",
            "flux q qw qwall heatflux wallflux wallheatflux",
        ),
        species=RealForm(
            "mass_flux", "size of the species' flux at the boundary", "flux massflux molarflux"
        ),
        mistaken_for=("nusselt", "Nu, not the flux"),
    ),
    "nusselt": Quantity(
        "local Nusselt or Sherwood number",
        ("along",),
        "relative",
        f"{_NU} {_joined(_NU, 'x z d loc local number')}",
        mistaken_for=("nusselt_mean", "the mean Nu, not the local one"),
        **_coefficient(
            "{}", "local {} transfer coefficient", lambda h: f"{h} {_joined(h, _LOCAL)}"
        ),
    ),
    "nusselt_mean": Quantity(
        "mean Nusselt or Sherwood number from the inlet",
        ("along",),
        "relative",
        _joined(_NU, _MEAN),
        mistaken_for=("nusselt", "the local Nu, not the mean"),
        **_coefficient(
            "{}_mean", "mean {} transfer coefficient from the inlet", lambda h: _joined(h, _MEAN)
        ),
    ),
    "other_boundary": Quantity(
        "theta at the second wall",
        ("along",),
        "absolute",
        f"otherboundary otherwall {_joined(_THETA, 'other')}",
        real_unit=TEMPERATURE,
        thermal=RealForm("T_other_boundary", "temperature at the second wall", _joined(_T, _OTHER)),
        species=RealForm(
            "C_other_boundary", "concentration at the second wall", _joined(_C, _OTHER)
        ),
        mistaken_for=("boundary", "the first wall's, not the second's"),
        if_absent=_SECOND_WALL,
    ),
    "other_flux": Quantity(
        "magnitude of the flux through the second wall",
        ("along",),
        "relative",
        _joined("flux", "other"),
        real_unit=HEAT_FLUX,
        thermal=RealForm(
            "other_heat_flux",
            "size of the heat flux at the second wall",
            _joined("flux q heatflux wallflux", "other"),
        ),
        species=RealForm(
            "other_mass_flux",
            "size of the species' flux at the second wall",
            _joined("flux massflux molarflux", "other"),
        ),
        mistaken_for=("flux", "the first wall's, not the second's"),
        if_absent=_SECOND_WALL,
    ),
    "other_nusselt": Quantity(
        "local Nusselt or Sherwood number of the second wall",
        ("along",),
        "relative",
        _joined(_NU, "other"),
        mistaken_for=("nusselt", "the first wall's, not the second's"),
        if_absent=_SECOND_WALL,
        **_coefficient(
            "other_{}",
            "local {} transfer coefficient of the second wall",
            lambda h: _joined(h, "other"),
        ),
    ),
    "other_nusselt_mean": Quantity(
        "mean Nusselt or Sherwood number of the second wall",
        ("along",),
        "relative",
        _joined(_joined(_NU, "m mean"), "other"),
        mistaken_for=("other_nusselt", "the local Nu, not the mean"),
        if_absent=_SECOND_WALL,
        **_coefficient(
            "other_{}_mean",
            "mean {} transfer coefficient of the second wall",
            lambda h: _joined(_joined(h, "m mean"), "other"),
        ),
    ),
    "duty": Quantity(
        "heat from the walls, over m_dot c_p and the scale of theta",
        ("along",),
        "relative",
        "",
        real_unit=POWER,
        thermal=_HEAT_DUTY,
        species=RealForm(
            "mass_transfer_rate",
            "amount that has entered the fluid through its boundaries, from the inlet on",
            "masstransferrate transferrate absorptionrate duty",
        ),
        follows_from="bulk",
    ),
    "axial_velocity": Quantity(
        "axial velocity over its mean",
        ("along", "across"),
        "absolute",
        f"axialvelocity ustar {' '.join(f'u/u{mean}' for mean in _MEAN_SPEED.split())}",
        real_unit=VELOCITY,
        thermal=_AXIAL_VELOCITY,
        species=_AXIAL_VELOCITY,
        if_absent=_DEVELOPING,
    ),
    "friction": Quantity(
        "local Fanning friction factor times Re",
        ("along",),
        "relative",
        f"friction {_FRE} {_joined(f'friction {_FRE}', 'x local')} fxre",
        mistaken_for=("friction_apparent", "the apparent f Re, not the local one"),
        if_absent=_DEVELOPING,
    ),
    "friction_apparent": Quantity(
        "apparent Fanning friction factor times Re",
        ("along",),
        "relative",
        f"{_joined(f'friction {_FRE}', 'app apparent')} fappre fappstarre",
        mistaken_for=("friction", "the local f Re, not the apparent one"),
        if_absent=_DEVELOPING,
    ),
    "pressure_drop": Quantity(
        "pressure drop from the inlet, over density u_mean^2",
        ("along",),
        "relative",
        "pressuredrop",
        real_unit=PRESSURE,
        thermal=_PRESSURE_DROP,
        species=_PRESSURE_DROP,
        if_absent=_DEVELOPING,
    ),
    "hydrodynamic_entry_length": Quantity(
        "x at which the velocity at y = 0 reaches 99% of its developed value",
        (),
        "relative",
        "hydrodynamicentrylength",
        real_unit=LENGTH,
        thermal=_ENTRY_LENGTH,
        species=_ENTRY_LENGTH,
        if_absent=_DEVELOPING,
    ),
    "fluid": Quantity(
        "temperature of the fluid",
        ("along", "time"),
        "absolute",
        f"fluid gas {_joined(_THETA, _GAS)}",
        real_unit=TEMPERATURE,
        thermal=RealForm(
            "T_fluid", "temperature of the fluid", f"{_T} {_joined(_T, f'{_GAS} out outlet')}"
        ),
        mistaken_for=("wall", "the wall's, not the fluid's"),
    ),
    "wall": Quantity(
        "temperature of the wall or packing",
        ("along", "time"),
        "absolute",
        f"wall solid {_joined(_THETA, _SOLID)}",
        real_unit=TEMPERATURE,
        thermal=RealForm("T_wall", "temperature of the wall", _joined(_T, _SOLID)),
        mistaken_for=("fluid", "the fluid's, not the wall's"),
    ),
    "bed_duty": Quantity(
        "heat from the wall or packing, over m_dot c_p and the scale of the temperatures",
        ("along", "time"),
        "relative",
        "",
        real_unit=POWER,
        thermal=_HEAT_DUTY,
        follows_from="fluid",
    ),
    "effectiveness": Quantity(
        "heat exchanged in a blow, over the most possible",
        (),
        "absolute",
        "effectiveness eps epsilon ε",
        if_absent="only a regenerator with a period has an effectiveness",
    ),
}


def real_names(quantities: Iterable[str], unit: str, *, species: bool = False) -> dict[str, str]:
    """The real name of each of the `quantities` whose `real_unit` is `unit`."""
    declared = {name: QUANTITIES[name] for name in quantities}
    return {
        name: form.name
        for name, each in declared.items()
        if each.real_unit == unit and (form := each.species if species else each.thermal)
    }


def solved_for(quantity: str) -> str:
    """The quantity that a solver must be asked for, to give this one."""
    return QUANTITIES[quantity].follows_from or quantity


def accuracy_scale(quantity: str, values: Array, floor: float = FLOOR) -> Array:
    """What `accuracy` is a fraction of: the value, but at least 1 for a temperature."""
    least = floor if QUANTITIES[quantity].error_kind == "relative" else 1.0
    return np.maximum(np.abs(values), least)
