"""The specs that pin.py pins. A release keeps its own copy, so these may change for the next."""

REALS = [{"name": "x", "real": {"min": -5, "max": 5}, "size": 3}]
OBJECTIVES = [{"name": "near"}, {"name": "far", "goal": "maximize"}, {"name": "third"}]

PROBLEMS = {
    "continuous": {"variables": REALS},
    "discrete": {
        "variables": [
            {"name": "teeth", "integer": {"min": -20, "max": 20}, "size": 3},
            {"name": "gap", "real": {"min": 0, "max": 4, "step": 0.1}},
            {"name": "stock", "ordinal": {"values": [1, 2.2, 4.7]}},
            {"name": "keep", "boolean": {}},
        ]
    },
    "constrained": {
        "variables": [
            {"name": "width", "real": {"min": 0.01, "max": 10, "log": True}},
            {"name": "metal", "categorical": {"choices": ["steel", "brass", "oak"]}},
            {"name": "depth", "real": {"min": -5, "max": 5}},
        ],
        "objectives": [{"name": "life", "goal": "maximize"}],
        "constraints": [{"name": "stress", "max": -1}, {"name": "sag", "min": -2, "scale": 4}],
    },
    "permutation": {"variables": [{"name": "tour", "permutation": {}, "size": 9}]},
    "front": {"variables": REALS, "objectives": OBJECTIVES[:2], "front_size": 12},
    "front3": {
        "variables": REALS,
        "objectives": OBJECTIVES,
        "constraints": [{"name": "stress", "max": 1}],
        "front_size": 12,
    },
    "noisy": {"variables": REALS, "noisy": True},
    "started": {
        "variables": REALS,
        "start": [
            {"params": {"x": [1, 2, 3]}},
            {"params": {"x": [0, 0, 0]}, "objectives": {"objective": 30}},
        ],
    },
}

NUMBERS = ["continuous", "discrete", "constrained"]
FRONTS = ["front", "front3"]


def small(method, **options):
    return {method: {"population": 8} | options}


def stages(*methods):
    return {"auto": {"stages": list(methods)}}


# By name: the algorithm and its problems.
IN_BOTH_MODES = {
    "auto": (stages(small("cmaes", restarts="same"), small("de")), [*NUMBERS, "started"]),
    "auto_ga": (stages(small("ga"), small("random")), ["permutation"]),
    "auto_nsga": (stages(small("nsga2")), FRONTS),
    "cmaes": (small("cmaes"), [*NUMBERS, "noisy"]),
    "cmaes_bipop": (small("cmaes", restarts="bipop", diagonal=True), ["continuous"]),
    "de": (small("de"), [*NUMBERS, "started"]),
    "de_epsilon": (small("de", strategy="best_2", epsilon={}), ["constrained"]),
    "ga": (small("ga"), [*NUMBERS, "permutation", "noisy"]),
    "ga_gray": (small("ga", encoding={"gray": {}}, selection={"rank": {}}), ["continuous"]),
    "nsga2": (small("nsga2"), [*NUMBERS, "permutation", *FRONTS]),
    "nsga3": (small("nsga3"), [*NUMBERS, "permutation", *FRONTS]),
    "pso": (small("pso"), NUMBERS),
    "random": (small("random"), [*NUMBERS, "permutation", "front"]),
}
IN_LOCKSTEP_ONLY = {
    "abc": (small("abc"), NUMBERS),
    "auto_model": (stages("coordinate", small("cmaes", model=True), "lshade"), NUMBERS),
    "cmaes_model": (small("cmaes", model=True), NUMBERS),
    "coordinate": (small("coordinate"), NUMBERS),
    "ga_messy": (small("ga", encoding={"messy": {}}, survival={"generational": {}}), ["discrete"]),
    "lshade": (small("lshade", population=12, evaluations=150), NUMBERS),
    "lshade_epsilon": (small("lshade", population=12, epsilon={}), ["constrained"]),
    "tlbo": (small("tlbo"), NUMBERS),
}
METHODS = "abc cmaes coordinate de ga lshade nsga2 nsga3 pso random tlbo"

# Budgets that take these searches past a restart or into their next stage.
LONGER = {
    "auto-constrained-asynchronous": 2400,
    "auto-continuous-asynchronous": 1200,
    "auto-discrete-asynchronous": 2400,
    "auto_ga-permutation-lockstep": 1600,
    "cmaes-continuous-asynchronous": 1200,
    "cmaes_bipop-continuous-asynchronous": 1200,
}


def spec(algorithm, problem, mode, evaluations):
    """Without an `algorithm` the server chooses."""
    keys = {"seed": 1, "stop": {"evaluations": evaluations}} | PROBLEMS[problem]
    if algorithm:
        keys["algorithm"] = algorithm
    if mode == "asynchronous":
        keys["asynchronous"] = True
    return keys


def histories():
    """Every named algorithm on every kind of problem that it takes."""
    specs = {}
    modes = {"lockstep": IN_BOTH_MODES | IN_LOCKSTEP_ONLY, "asynchronous": IN_BOTH_MODES}
    for mode, algorithms in modes.items():
        for name, (algorithm, problems) in algorithms.items():
            restarts = mode == "lockstep" and name.startswith(("auto", "cmaes"))
            for problem in problems:
                case = f"{name}-{problem}-{mode}"
                evaluations = LONGER.get(case, 800 if restarts else 300)
                specs[case] = spec(algorithm, problem, mode, evaluations)
    for method in METHODS.split():
        problem = "front" if method.startswith("nsga") else "continuous"
        specs[f"{method}_defaults-{problem}-lockstep"] = spec(method, problem, "lockstep", 400)
    return specs


# The store's sessions as algorithm-problem-mode, and the state in which each is left if that is
# not "running". The algorithm "default" is the server's choice, which the session keeps.
STORED = """
    abc-continuous-lockstep
    auto-continuous-lockstep
    auto_model-discrete-lockstep
    cmaes-discrete-lockstep
    cmaes_model-continuous-lockstep
    coordinate-continuous-lockstep
    de-started-lockstep
    default-continuous-lockstep
    default-constrained-lockstep
    default-front-lockstep
    ga-permutation-lockstep
    ga_messy-discrete-lockstep
    lshade-continuous-lockstep
    lshade_epsilon-constrained-lockstep
    nsga2-front-lockstep
    nsga3-front3-lockstep
    pso-continuous-lockstep
    random-discrete-lockstep
    tlbo-constrained-lockstep
    de-continuous-lockstep-failed
    ga-noisy-lockstep-paused
    pso-discrete-lockstep-finished

    auto-continuous-asynchronous
    cmaes-discrete-asynchronous
    de_epsilon-constrained-asynchronous
    default-continuous-asynchronous
    ga-permutation-asynchronous
    nsga2-front-asynchronous
    nsga3-front3-asynchronous
    pso-continuous-asynchronous
    random-discrete-asynchronous
    de-continuous-asynchronous-failed
"""
# After how many evaluations a session is left. These are then in a later stage.
LEFT_LATER = {
    "auto-continuous-asynchronous": 1100,
    "auto-continuous-lockstep": 650,
    "auto_model-discrete-lockstep": 300,
}


def stored_sessions():
    """By name: the spec, after how many evaluations the session is left, and in which state."""
    algorithms = IN_BOTH_MODES | IN_LOCKSTEP_ONLY | {"default": (None, [])}
    sessions = {}
    for name in STORED.split():
        algorithm, problem, mode, state, *_ = [*name.split("-"), "running"]
        part = LEFT_LATER.get(name, 170)
        keys = spec(algorithms[algorithm][0], problem, mode, part + 150)
        if state == "failed":
            keys["workers"] = {"max_failures": 8}
        sessions[name] = (keys, part, state)
    return sessions
