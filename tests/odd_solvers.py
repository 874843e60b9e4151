"""A plugin file with a solver whose name would be markup or a formula, and one that fails."""

NASTY = "=SUM(1)|</script><img src=x>_&"
PLUGIN = f"""
    import antopt

    class Few:
        def solve(self, task):
            task.evaluate(task.space.sample(task.rng, 5))

    class Fails:
        def solve(self, task):
            raise ValueError("<b>oops</b>")

    @antopt.hookimpl
    def antopt_solvers():
        return {{"{NASTY}": Few, "fails": Fails}}
"""
