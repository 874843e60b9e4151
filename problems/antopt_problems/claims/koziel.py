"""Koziel and Ogurtsov's two tables."""

from antopt import Case, Claim, Paper

# n: directivity in dBi and sidelobe level in dB.
STARTS = {10: (12.16, -9.66), 20: (15.36, -9.86), 40: (18.47, -9.91)}
TABLES = {
    (1, 0.125): {10: (14.0, -14.5), 20: (15.1, -13.0), 40: (18.6, -17.5)},
    (2, 0.167): {10: (14.0, -15.0), 20: (16.3, -15.0), 40: (17.6, -17.5)},
}
LOCAL = "The method is local, and the paper prints neither its designs nor its greatest gap."


def _start(n: int, dbi: float, level_db: float) -> Case:
    claims = [
        Claim("directivity (dBi)", dbi, "directivity_dbi", 0.015),
        Claim("sidelobe level (dB)", level_db, "peak_sidelobe_db", 0.015),
    ]
    return Case(f"Hansen-Woodyard, {n} elements", f"koziel-endfire:n={n}", claims, "start")


def _row(table: int, spacing: float, n: int, dbi: float, level_db: float) -> Case:
    claims = [
        Claim("directivity (dBi)", dbi, "directivity_dbi", better="higher", why=LOCAL),
        Claim("sidelobe level (dB)", level_db, "peak_sidelobe_db", better="lower", why=LOCAL),
        Claim("first sidelobe, about (dB)", level_db - 20, "first_sidelobe_db", better="lower", why=LOCAL),
        Claim("loss to superdirectivity (dB)", None, "loss_db"),
    ]
    problem = f"koziel-endfire:n={n},min_spacing={spacing}"
    return Case(f"Table {table}, {n} elements", problem, claims, solver="minimax", budget=1500)


PAPER = Paper(
    "Koziel and Ogurtsov: endfire arrays by minimax SQP. Our arrays may be longer, so no win is like for like.",
    [_start(n, *row) for n, row in STARTS.items()]
    + [_row(*table, n, *row) for table, rows in TABLES.items() for n, row in rows.items()],
)
