"""Curve fits and controller tunings: narrow valleys, cliffs, and values over many decades.

The data of a fit come from its own model, so its optimum is 0. Those of the controllers are from
optima.py.
"""

import math

import numpy as np
from scipy import linalg, signal, special

from costly.problem import Floats, Problem, Real


def _misfit(model: Floats, data: Floats) -> float:
    return float(np.mean((model - data) ** 2))


def _diode_current(saturation: float, ideality: float, series: float, shunt: float) -> Floats:
    volts, thermal = np.linspace(0.1, 0.9, 17), 0.02585 * ideality
    drop = saturation * series / thermal
    junction = thermal / series * special.wrightomega(math.log(drop) + drop + volts / thermal)
    return np.asarray(junction - saturation + volts / shunt)


_DIODE_DATA = _diode_current(3e-10, 1.55, 2.2, 4e5)


def diode(**parameters: float) -> float:
    """The relative error of Shockley's law, with two resistors, over six decades of current."""
    return _misfit(_diode_current(**parameters) / _DIODE_DATA, np.ones_like(_DIODE_DATA))


_REACTOR_STEP = 0.1


def _concentrations(ab: float, ba: float, bc: float, cb: float, cd: float) -> Floats:
    rates = np.array([[-ab, ba, 0], [ab, -ba - bc, cb], [0, bc, -cb - cd]])
    step = np.eye(3) + _REACTOR_STEP * rates
    if np.abs(linalg.eigvals(step)).max() > 1:
        return np.full((7, 3), np.nan)
    return np.array([np.linalg.matrix_power(step, 2**i)[:, 0] for i in range(1, 8)])


_REACTOR_DATA = _concentrations(2.4, 0.9, 5.5, 1.7, 0.35)


def reactor(**rates: float) -> float:
    """Five rates of a chain of reactions. It fails where Euler's method is unstable: on half."""
    return _misfit(_concentrations(**rates), _REACTOR_DATA)


def _transfer(inductance: float, capacitance: float) -> Floats:
    omega = 2 * np.pi * np.geomspace(1e3, 1e5, 41)
    return np.asarray(
        1 / np.hypot(1 - omega**2 * inductance * capacitance, omega * 47 * capacitance)
    )


_RESONATOR_DATA = _transfer(6.8e-3, 33e-9)


def resonator(**parts: float) -> float:
    """The gain of an RLC circuit. The answer is in a narrow valley beside a broad, shallow one."""
    return _misfit(_transfer(**parts), _RESONATOR_DATA)


def _viscosities(limit: float, strength: float, freezing: float, pressure_shift: float) -> Floats:
    kelvin, megapascal = np.meshgrid(np.linspace(260, 400, 8), np.linspace(0, 200, 3))
    margin = kelvin - freezing - pressure_shift * megapascal
    if margin.min() < 10:
        return np.full_like(margin, np.nan)
    return np.asarray(limit * np.exp(strength / margin))


_VISCOSITY_DATA = _viscosities(4e-5, 950, 165, 0.12)


def viscosity(**parameters: float) -> float:
    """The Vogel-Fulcher law, in decades. It fails where a sample would be glass: on a third."""
    return _misfit(np.log10(_viscosities(**parameters)), np.log10(_VISCOSITY_DATA))


_STEP = 0.05
_TIMES = _STEP * np.arange(600)
# A ratio of polynomials in the delay of one step.
Filter = tuple[Floats, Floats]


def _sampled(numerator: list[float], denominator: list[float], delay: float) -> Filter:
    top, bottom, _ = signal.cont2discrete((np.array(numerator), np.array(denominator)), _STEP)
    return np.concatenate([np.zeros(round(delay / _STEP)), np.ravel(top)]), np.asarray(bottom)


def _tracking_error(plant: Filter, controller: Filter) -> float:
    """The integral of time times squared error, after a step. An unstable loop makes it huge."""
    top, bottom = (np.convolve(a, b) for a, b in zip(plant, controller, strict=True))
    closed = np.polynomial.polynomial.polyadd(top, bottom)
    error = signal.lfilter(bottom, closed, np.ones_like(_TIMES))
    return float(_STEP * np.sum(_TIMES * error**2))


_LAGS = _sampled([1], [1, 3.5, 3.5, 1], delay=0.5)
_FLEXIBLE_ARM = _sampled([25], [1, 1.6, 25.6, 25, 0], delay=0.1)


def pid(proportional: float, integral: float, derivative: float) -> float:
    """A PID controller for three lags and a dead time."""
    slope = derivative / _STEP
    top = np.array([proportional + integral * _STEP + slope, -proportional - 2 * slope, slope])
    return _tracking_error(_LAGS, (top, np.array([1.0, -1.0])))


def servo(gain: float, lead: float, lag: float, smoothing: float) -> float:
    """A lead-lag controller with a filter, for a motor that turns a lightly damped arm."""

    def first_order(seconds: float) -> Floats:
        return np.array([1 + seconds / _STEP, -seconds / _STEP])

    bottom = np.convolve(first_order(lag), first_order(smoothing))
    return _tracking_error(_FLEXIBLE_ARM, (gain * first_order(lead), bottom))


TUNE = [
    Problem(
        diode,
        {
            "saturation": Real(1e-14, 1e-6, log=True),
            "ideality": Real(1, 2.5),
            "series": Real(0.1, 100, log=True),
            "shunt": Real(1e3, 1e7, log=True),
        },
        budget=100,
        optimum=0,
    ),
    Problem(
        pid,
        dict.fromkeys(("proportional", "integral", "derivative"), Real(0.03, 30, log=True)),
        budget=60,
        optimum=0.7814114426,
    ),
    Problem(
        reactor,
        dict.fromkeys(("ab", "ba", "bc", "cb", "cd"), Real(0.03, 50, log=True)),
        budget=150,
        optimum=0,
    ),
]
REPORT = [
    Problem(
        resonator,
        {"inductance": Real(1e-4, 1e-1, log=True), "capacitance": Real(1e-9, 1e-6, log=True)},
        budget=60,
        optimum=0,
    ),
    Problem(
        servo,
        {
            "gain": Real(0.05, 20, log=True),
            "lead": Real(0.05, 10, log=True),
            "lag": Real(0.01, 5, log=True),
            "smoothing": Real(0.01, 5, log=True),
        },
        budget=80,
        optimum=0.3259443726,
    ),
    Problem(
        viscosity,
        {
            "limit": Real(1e-7, 1e-2, log=True),
            "strength": Real(100, 5000, log=True),
            "freezing": Real(100, 260),
            "pressure_shift": Real(0, 0.5),
        },
        budget=100,
        optimum=0,
    ),
]
