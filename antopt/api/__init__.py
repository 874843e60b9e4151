"""The public functions, which join the other folders. The command line is built on them."""
