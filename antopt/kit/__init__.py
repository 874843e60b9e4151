"""The plugin author's kit: starter packages, and the checks that every plugin should pass."""
