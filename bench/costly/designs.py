"""Classic engineering designs, whose optima lie on several limits at once.

The optima are those of optima.py.
"""

from math import pi, sqrt

from costly.problem import Integer, Problem, Real, at_least, at_most


def pressure_vessel(shell: float, head: float, radius: float, length: float) -> list[float]:
    """The cost of a tank with round ends, from plates that come in sixteenths of an inch."""
    cost = (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )
    volume = pi * radius**2 * (length + 4 / 3 * radius)
    return [cost, shell / radius, head / radius, volume]


def spring(wire: float, coil: float, turns: float) -> list[float]:
    """The weight of a coil spring, with limits on deflection, shear, surge and diameter."""
    deflection = coil**3 * turns / (71785 * wire**4)
    shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
    surge = 140.45 * wire / (coil**2 * turns)
    return [(turns + 2) * coil * wire**2, deflection, shear, surge, coil + wire]


def welded_beam(weld: float, length: float, height: float, width: float) -> list[float]:
    """The cost of a cantilever, with limits on shear, bending, the weld, sag and buckling."""
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (span + length)
    arm = sqrt(length**2 + (weld + height) ** 2) / 2
    polar_moment = 2 * sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct = load / (sqrt(2) * weld * length)
    twist = load * (span + length / 2) * arm / polar_moment
    shear = sqrt(direct**2 + direct * twist * length / arm + twist**2)
    bending = 6 * load * span / (width * height**2)
    sag = 4 * load * span**3 / (young * height**3 * width)
    buckling = 4.013 * young * height * width**3 / (6 * span**2)
    buckling *= 1 - height / (2 * span) * sqrt(young / (4 * rigidity))
    return [cost, shear, bending, weld - width, sag, buckling]


def speed_reducer(
    face: float, module: float, teeth: int, l1: float, l2: float, d1: float, d2: float
) -> list[float]:
    """The weight of a gearbox whose two shafts have the lengths `l` and the diameters `d`.

    Of the usual eleven limits it has the six that matter near the optimum: the teeth's bending and
    proportion, each shaft's stress, and each shaft's room for its bearing.
    """
    weight = (
        0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
        - 1.508 * face * (d1**2 + d2**2)
        + 7.4777 * (d1**3 + d2**3)
        + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    )
    return [
        weight,
        27 / (face * module**2 * teeth),
        face / module,
        sqrt((745 * l1 / (module * teeth)) ** 2 + 16.9e6) / (0.1 * d1**3),
        sqrt((745 * l2 / (module * teeth)) ** 2 + 157.5e6) / (0.1 * d2**3),
        l1 - 1.5 * d1,
        l2 - 1.1 * d2,
    ]


_PLATE = Real(0.0625, 2, step=0.0625)

TUNE = [
    Problem(
        pressure_vessel,
        {"shell": _PLATE, "head": _PLATE, "radius": Real(10, 200), "length": Real(10, 200)},
        budget=60,
        optimum=6059.714335,
        limits=[at_least(0.0193), at_least(0.00954), at_least(1_296_000)],
    ),
    Problem(
        spring,
        {"wire": Real(0.05, 0.2), "coil": Real(0.25, 1.3), "turns": Real(2, 15)},
        budget=50,
        optimum=0.01266523279,
        limits=[at_least(1), at_most(1), at_least(1), at_most(1.5)],
    ),
]
REPORT = [
    Problem(
        welded_beam,
        {
            "weld": Real(0.125, 2),
            "length": Real(0.1, 10),
            "height": Real(0.1, 10),
            "width": Real(0.1, 2),
        },
        budget=60,
        optimum=1.724852309,
        limits=[at_most(13_600), at_most(30_000), at_most(0), at_most(0.25), at_least(6000)],
    ),
    Problem(
        speed_reducer,
        {
            "face": Real(2.6, 3.6),
            "module": Real(0.7, 0.8),
            "teeth": Integer(17, 28),
            "l1": Real(7.3, 8.3),
            "l2": Real(7.3, 8.3),
            "d1": Real(2.9, 3.9),
            "d2": Real(5, 5.5),
        },
        budget=40,
        optimum=2994.471066,
        limits=[at_most(1), at_least(5), at_most(1100), at_most(850), at_least(1.9), at_least(1.9)],
    ),
]
