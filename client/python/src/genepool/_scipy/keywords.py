"""What to write in place of the arguments of SciPy that `minimize` lacks."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")

_ADVICE = {
    keyword: advice
    for keywords, advice in {
        "maxiter": "use generations= or evaluations=",
        "maxfun maxfev": "use evaluations=",
        "tol atol": "use stagnation= with tolerance=",
        "workers": "use executor=, such as a ProcessPoolExecutor",
        "method": 'use algorithm=, such as "de" or "cmaes", or leave it out',
        "popsize": 'use algorithm={"de": {"population": n}}, where n counts all candidates',
        "strategy mutation recombination": 'use the options of algorithm={"de": {...}}',
        "rng": "use seed=, with a whole number",
        "init": "use x0=, with a row for each point",
        "disp": "use progress=",
        "updating": "use asynchronous=",
        "options": "use keywords such as evaluations= and algorithm=",
        "polish": "leave it out, and give the result's x to a local solver if need be",
        "jac hess hessp": "leave it out, since no derivatives are used",
    }.items()
    for keyword in keywords.split()
}


def naming_equivalents(
    minimize: Callable[_Parameters, _Returned],
) -> Callable[_Parameters, _Returned]:
    """A decorator, since with `**kwargs` a type checker would let any keyword pass."""

    @functools.wraps(minimize)
    def checked(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Returned:
        faults = [f"has no {name}=: {_ADVICE[name]}" for name in kwargs if name in _ADVICE]
        if len(args) > 1 and "bounds" in kwargs:
            faults.insert(0, "takes bounds second: write minimize(fun, bounds, x0=x0)")
        if faults:
            raise TypeError("minimize " + ". It ".join(faults))
        return minimize(*args, **kwargs)

    return checked
