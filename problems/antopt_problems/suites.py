"""The built-in benchmark suites."""

import antopt


@antopt.hookimpl
def antopt_suites() -> dict[str, antopt.Suite]:
    return {
        "quick": antopt.Suite(
            problems=["blank-thinned15", "tokan-nulls10", "koziel-endfire", "classic-chebyshev"],
            solvers=[
                "auto",
                "scipy-slsqp",
                "scipy-de",
                "pymoo-de",
                "pymoo-cmaes",
                "nevergrad-twopointsde",
                "random",
            ],
            seeds=5,
            budget=3000,
            summary="Four problems and solvers from every library, in about a minute.",
        ),
        "pareto": antopt.Suite(
            problems=[
                f"{name}:form=pareto"
                for name in (
                    "classic-chebyshev",
                    "tokan-nulls10",
                    "tokan-broadnull24",
                    "koziel-endfire",
                    "blank-yagi6",
                )
            ],
            solvers=[
                "auto",
                "pymoo-nsga2",
                "pymoo-nsga3",
                "pymoo-moead",
                "pymoo-smsemoa",
                "nevergrad-mode",
                "random",
            ],
            budget=5000,
            summary="Front solvers on five trade-offs, by hypervolume.",
        ),
    }
