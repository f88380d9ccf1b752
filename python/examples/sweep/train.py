"""One trial: fits a line by gradient descent, and reports the loss."""

import os

import sluice

rate = float(os.environ["LEARNING_RATE"])
points = [(x / 10, 3 * x / 10) for x in range(20)]
slope = 0.0
for _ in range(10):
    slope -= rate * sum(2 * x * (slope * x - y) for x, y in points) / len(points)
sluice.report({"loss": sum((slope * x - y) ** 2 for x, y in points) / len(points)})
