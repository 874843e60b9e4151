"""The built-in benchmark suites. They share their budgets, so that any run can be set beside the leaderboards."""

import antopt

BUDGET = 3000
# Problems that take milliseconds an evaluation get fewer, but enough for a paper's method to beat its paper.
COSTLY = {
    "tokan-broadnull24": 6000,
    "bicriterion-hex37": 2000,
    "bicriterion-hex37:vary=weights": 2000,
    "bicriterion-subarrays100": 2000,
    "bicriterion-subarrays100:spacing=centres": 3000,
    "bicriterion-subarrays100:vary=weights": 1200,
    "blank-yagi6:model=nec": 300,
    "jacobsson-ring40": 150,
    "jacobsson-arc10": 150,
}
PLANAR = ["classic-thinned-planar", "classic-thinned-planar:side=30,count=540,edge_deg=5.5"]
BUDGETS = COSTLY | dict.fromkeys(PLANAR, 1000)
LIBRARIES = ["scipy-slsqp", "scipy-de", "pymoo-de", "pymoo-cmaes", "nevergrad-twopointsde", "random"]
PAPERS = [
    *(f"blank-{name}" for name in ("scatterer4", "thinned15", "scanned16", "yagi6")),
    "tokan-nulls10",
    *(f"tokan-{name}:form=spec" for name in ("nulls10", "broadnull24")),
    *(f"koziel-endfire:n={n},min_spacing={gap}" for n in (10, 20, 40) for gap in (0.125, 0.167)),
    "koziel-endfire:form=mask",
    *COSTLY,
]
# Here a sampled design is hardly ever as good as the start, so one solver that samples stands for them all.
FEW = ["auto", "bilevel", "minimax", "pymoo-cmaes"]
ONLY = {
    "bicriterion-hex37": [*FEW, "gps", "scipy-slsqp"],
    "bicriterion-subarrays100": FEW,
    "bicriterion-subarrays100:spacing=centres": FEW,
    "bicriterion-subarrays100:vary=weights": [*FEW, "gps"],
    # nevergrad takes 20 ms to propose a design of this size.
    **{key: ["auto", "scipy-de", "pymoo-ga-binary", "pymoo-cmaes", "random"] for key in PLANAR},
}
CLASSIC = ["chebyshev", "sparse", "sparse:n=37,aperture=21.996", "thinned200", "cec2011"]
LARGE = [
    "classic-thinned200",
    *PLANAR,
    *(f"classic-sparse:n={n},aperture={aperture}" for n, aperture in ((78, 73), (132, 90.5), (152, 98.5))),
]
FRONTS = ["classic-chebyshev", "tokan-nulls10", "tokan-broadnull24", "koziel-endfire", "blank-yagi6"]


def _suite(summary: str, problems: list[str], solvers: list[str], seeds: int = 15) -> antopt.Suite:
    return antopt.Suite(problems, solvers, seeds, budget=BUDGET, summary=summary, budgets=BUDGETS, only=ONLY)


@antopt.hookimpl
def antopt_suites() -> dict[str, antopt.Suite]:
    return {
        "quick": _suite(
            "Four problems and solvers from every library, in about a minute.",
            ["blank-thinned15", "tokan-nulls10", "koziel-endfire", "classic-chebyshev"],
            ["auto", *LIBRARIES],
            seeds=5,
        ),
        "papers": _suite(
            "The five papers' problems, with their own methods and the libraries'.",
            PAPERS,
            ["auto", "minimax", "gps", "bilevel", *LIBRARIES],
        ),
        "measured": antopt.Suite(
            [f"blank-{name}" for name in ("scatterer4", "scanned16", "yagi6", "yagi6:model=nec")],
            ["empirical-v1", "empirical-v2", "auto", "minimax", "gps", "scipy-cobyqa", *LIBRARIES],
            seeds=15,
            budget=30,
            summary="Blank's two methods against general solvers, at 30 measurements.",
        ),
        "classic": _suite(
            "The classic benchmarks, with more of the libraries' solvers.",
            [f"classic-{name}" for name in CLASSIC],
            [
                "auto",
                "convex",
                "minimax",
                *LIBRARIES,
                "scipy-dual-annealing",
                "pymoo-ga-binary",
                "pymoo-pso",
                "nevergrad-discrete",
            ],
        ),
        "large": _suite(
            "Large thinned and sparse arrays that have records in the literature, all second-hand.",
            LARGE,
            ["auto", "minimax", "scipy-de", "pymoo-ga-binary", "pymoo-cmaes", "nevergrad-discrete", "random"],
        ),
        "pareto": _suite(
            "Front solvers on five trade-offs, by hypervolume.",
            [f"{name}:form=pareto" for name in FRONTS],
            [
                "auto",
                "pymoo-nsga2",
                "pymoo-nsga3",
                "pymoo-moead",
                "pymoo-smsemoa",
                "nevergrad-mode",
                "random",
            ],
        ),
    }
