"""Sets of directions in a cut or on the sphere, with their peak searches and integrals."""
