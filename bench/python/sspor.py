"""Place 100 sensors with PySensors, and score them on a file's last fifth.

Prints the test RMSE of each reconstruction setting that was asked for, as JSON.
"""

import argparse
import json

import numpy as np
from pysensors.basis import SVD
from pysensors.reconstruction import SSPOR

SENSORS = MODES = 100
SETTINGS = ["unregularized", "regularized", "regularized with the residual as noise"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--setting", choices=SETTINGS, help="default: all")
    args = parser.parse_args()

    data = np.load(args.file)
    split = len(data) * 4 // 5
    train, test = data[:split], data[split:]
    data -= train.mean(axis=0)
    model = SSPOR(basis=SVD(MODES, random_state=1), n_sensors=SENSORS)
    model.fit(train, quiet=True, seed=1)
    readings = test[:, model.selected_sensors]

    scores = {}
    for setting in [args.setting] if args.setting else SETTINGS:
        if setting == "unregularized":
            error = model.predict(readings, method="unregularized")
        elif setting == "regularized":
            error = model.predict(readings)
        else:
            # What the modes leave out is, to the estimator, noise on the sensors.
            total = np.einsum("ij,ij->i", train, train).mean(dtype=np.float64)
            residual = total - np.sum(model.singular_values**2, dtype=np.float64)
            error = model.predict(readings, noise=np.sqrt(residual / data.shape[1]))
        error -= test
        scores[setting] = float(np.sqrt(np.mean(np.square(error, out=error))))
    print(json.dumps(scores, allow_nan=False))


if __name__ == "__main__":
    main()
