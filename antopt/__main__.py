"""`python -m antopt`."""

from antopt.cli import main

main(prog_name="antopt")
