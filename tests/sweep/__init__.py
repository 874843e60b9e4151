"""Random small array files, solved by antopt and rescored by brute force. Only `checks` imports antopt.

A new key joins `generator`, and a new measure `referee` too. `make sweep` runs a thousand cases.
"""
