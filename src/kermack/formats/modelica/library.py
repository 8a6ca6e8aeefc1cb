"""The names of the Modelica Standard Library that equation-based models use, by their full paths."""

from __future__ import annotations

import math

from kermack.formats.operations import DIRECT, TRIGONOMETRIC

CONSTANTS = {
    f"Modelica.Constants.{name}": value
    for name, value in {
        "pi": math.pi,
        "e": math.e,
        "gamma": 0.5772156649015329,
        "D2R": math.pi / 180,
        "R2D": 180 / math.pi,
        "eps": 1e-15,
        "small": 1e-60,
        "inf": 1e60,
        "Integer_inf": 2**31 - 1,
        "c": 299792458,
        "g_n": 9.80665,
        "G": 6.6743e-11,
        "q": 1.602176634e-19,
        "h": 6.62607015e-34,
        "k": 1.380649e-23,
        "N_A": 6.02214076e23,
        "R": 1.380649e-23 * 6.02214076e23,
        "F": 1.602176634e-19 * 6.02214076e23,
        "sigma": 5.670374419e-8,
        "T_zero": -273.15,
    }.items()
} | {"AssertionLevel.warning": 1, "AssertionLevel.error": 2}

# The operations of ours that the language has under the same name (section 3.7 of the specification).
BUILT_IN = (
    *DIRECT,
    "asin",
    "acos",
    "atan",
    "atan2",
    "exp",
    "log",
    "log10",
    "sqrt",
    "abs",
    "sign",
    "floor",
    "ceil",
    "mod",
    "min",
    "max",
)
FUNCTIONS = {f"Modelica.Math.{name}": name for name in (*TRIGONOMETRIC, "atan2", "exp", "log", "log10")}

UNIT_PACKAGES = (
    "Modelica.Units.SI",
    "Modelica.Units.NonSI",
    "Modelica.SIunits",
    "Modelica.SIunits.Conversions.NonSIunits",
)

_QUANTITIES = {
    "s": "Time Period Duration",
    "min": "Time_minute",
    "h": "Time_hour",
    "d": "Time_day",
    "Hz": "Frequency",
    "m": "Length Position Distance Height Radius Diameter Thickness Breadth",
    "m2": "Area",
    "m3": "Volume",
    "m/s": "Velocity",
    "m/s2": "Acceleration",
    "rad": "Angle",
    "deg": "Angle_deg",
    "rad/s": "AngularVelocity AngularFrequency",
    "rad/s2": "AngularAcceleration",
    "kg": "Mass",
    "kg/s": "MassFlowRate",
    "m3/s": "VolumeFlowRate",
    "kg/m3": "Density MassConcentration",
    "kg.m2": "Inertia MomentOfInertia",
    "N": "Force",
    "N.m": "Torque",
    "N/m": "TranslationalSpringConstant",
    "N.s/m": "TranslationalDampingConstant",
    "Pa": "Pressure AbsolutePressure",
    "J": "Energy Work Heat",
    "W": "Power HeatFlowRate",
    "K": "Temperature TemperatureDifference ThermodynamicTemperature",
    "degC": "Temperature_degC",
    "J/K": "HeatCapacity",
    "J/(kg.K)": "SpecificHeatCapacity",
    "W/(m2.K)": "CoefficientOfHeatTransfer",
    "mol": "AmountOfSubstance",
    "mol/m3": "Concentration",
    "V": "Voltage",
    "A": "Current",
    "Ohm": "Resistance",
    "F": "Capacitance",
    "H": "Inductance",
    "C": "Charge",
    "s-1": "Damping DampingCoefficient DecayConstant",
    "1": "DimensionlessRatio PerUnit Efficiency MassFraction",
}
UNITS = {quantity: unit for unit, quantities in _QUANTITIES.items() for quantity in quantities.split()}

PREDEFINED_TYPES = ("Real", "Integer", "Boolean", "String")
ROOTS = ("Modelica", "AssertionLevel", "time", *PREDEFINED_TYPES)


def holds(path: str) -> bool:
    """Whether `import Package.*` brings this name in."""
    package, _, name = path.rpartition(".")
    if package in UNIT_PACKAGES:
        return name[0].isupper() and name not in ROOTS and (name in UNITS or len(name) > 3)
    return any(f"{known}.".startswith(f"{path}.") for known in (*CONSTANTS, *FUNCTIONS, *UNIT_PACKAGES))


def unit_of(path: str) -> str | None:
    """The unit of a unit type, which is a Real. One that is not in the table has no label."""
    package, _, name = path.rpartition(".")
    return UNITS.get(name, "") if package in UNIT_PACKAGES else None
