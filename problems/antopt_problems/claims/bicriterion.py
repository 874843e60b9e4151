"""The bicriterion paper's two tables. It prints no designs, so each run holds the paper's mean as its floor."""

from antopt import Case, Claim, Paper

CHOSEN = "The paper gives no element exponent, cone, radius or least distance; ours are chosen."


def _case(
    title: str, settings: str, mean_dbi: float, peak_dbi: float, outside_dbi: float, gap_db: float
) -> Case:
    claims = [
        Claim("mean in the cone (dBi)", mean_dbi, "mean_dbi", better="higher", why=CHOSEN),
        Claim("peak in the cone (dBi)", peak_dbi, "peak_dbi", 0.5, why=CHOSEN),
        Claim("peak outside (dBi)", outside_dbi, "outside_dbi", better="lower", why=CHOSEN),
        Claim("gap (dB)", gap_db, "gap_db", better="higher", why=CHOSEN),
    ]
    return Case(
        title, f"bicriterion-subarrays100:{settings},min_mean_dbi={mean_dbi}", claims, solver="bilevel"
    )


PAPER = Paper(
    "Bicriterion shape optimisation of planar arrays.",
    [
        Case(
            "Example 1, which the paper shows in figures only",
            "bicriterion-hex37",
            [
                Claim("mean in the cone (dBi)", None, "mean_dbi"),
                Claim("peak outside (dBi)", None, "outside_dbi"),
            ],
            "start",
            "bilevel",
        ),
        _case("Example 2, weights only", "vary=weights", 29.78, 35.33, 27.02, 8.31),
        _case("Example 2, shape and weights", "spacing=centres", 29.05, 35.48, 18.28, 17.20),
    ],
)
