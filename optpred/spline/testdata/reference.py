"""Write SciPy's splines to scipy.json, as references for the Go tests."""

import json
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline, RBFInterpolator


def main() -> None:
    """Draw seeded knots and values, and evaluate inside and outside the knots."""
    random = np.random.default_rng(1)
    cases = []
    for count in (2, 3, 4, 5, 9, 40):
        knots = np.sort(random.choice(101, count, replace=False)) / 100
        values, at = random.normal(size=count), np.linspace(0, 1, 21)
        want = CubicSpline(knots, values)(at)
        cases.append((knots[None], values, at[None], want))
    for count, dimensions in ((3, 2), (4, 2), (30, 2), (12, 3)):
        points = random.random((count, dimensions))
        values, places = random.normal(size=count), random.random((15, dimensions))
        want = RBFInterpolator(points, values, kernel="cubic", degree=1)(places)
        cases.append((points.T, values, places.T, want))
    names = ("knots", "values", "at", "want")
    rows = [{n: a.tolist() for n, a in zip(names, c, strict=True)} for c in cases]
    Path(__file__).with_name("scipy.json").write_text(json.dumps(rows) + "\n")


if __name__ == "__main__":
    main()
