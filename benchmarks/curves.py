"""Coverage of the bands, and size and power of the tests on curves."""

import numpy as np

from benchmarks._tools import percent, table
from estimation import engel_curves, form_test, simulate_survey

DRAWS = 300
METHODS = ["working-leser", "quadratic", "kernel", "local-linear", "spline"]
AT = 400 * np.exp(np.linspace(-1, 1, 21))


def draws(count=DRAWS, **settings):
    for seed in range(count):
        truth = simulate_survey(seed=seed, **settings)
        frame = truth.frame
        yield truth, frame, frame[truth.roles["shares"]]


def coverage(method, *, instrument=False, controls=False, **settings):
    shares, elasticities = [], []
    rank = 2 if method == "working-leser" else 3
    for truth, frame, observed in draws(rank=rank, **settings):
        inputs = {"weights": frame.weight, "income": frame.income if instrument else None}
        if controls:
            shifter = np.log(frame.total / 400) + (frame.age - 45) / 6
            shifter -= np.average(shifter, weights=frame.weight)
            observed = observed + np.outer(shifter, truth.beta / 5)
            inputs["controls"] = shifter
        fit = engel_curves(frame.total, observed, method=method, at=AT, **inputs)
        true = truth.shares_at(AT)
        slope = (truth.shares_at(AT * np.exp(1e-6)) - true) / 1e-6
        shares.append((fit.lower <= true) & (true <= fit.upper))
        elasticities.append(np.abs(fit.elasticity - 1 - slope / true) <= 1.96 * fit.elasticity_se)
    return f"{percent(np.mean(shares))} ({percent(np.mean(elasticities))})"


def rejections(form, instrument=False, wave=0.0, **settings):
    found = [
        form_test(
            frame.total,
            observed.add(wave * np.sin(4 * np.log(frame.total / 400)), axis=0),
            form=form,
            weights=frame.weight,
            income=frame.income if instrument else None,
        ).p_value
        for _, frame, observed in draws(1000, **settings)
    ]
    return percent(np.mean(np.array(found) < 0.05))


def exogeneity(method, endogeneity):
    found = [
        engel_curves(
            frame.total, observed, method=method, at=[400], income=frame.income
        ).exogeneity.p_value[0]
        for _, frame, observed in draws(600, rank=2, endogeneity=endogeneity)
    ]
    return percent(np.mean(np.array(found) < 0.05))


def main():
    table(
        "Points at which the 95% band holds the true share (and the true elasticity)",
        ["Method", "300 households", "1,500", "10,000", "1,500, a control", "1,500, instrumented"],
        (
            [
                method,
                coverage(method, households=300),
                coverage(method),
                coverage(method, households=10_000),
                coverage(method, controls=True),
                coverage(method, instrument=True, endogeneity=0.1),
            ]
            for method in METHODS
        ),
    )
    table(
        "Rejections at 5%, with 1,500 households",
        ["Test", "True null", "False null"],
        [
            [
                "Working-Leser form",
                rejections("working-leser", rank=2),
                rejections("working-leser"),
            ],
            [
                "Working-Leser form, instrumented",
                rejections("working-leser", True, rank=2, endogeneity=0.1),
                rejections("working-leser", True, endogeneity=0.1),
            ],
            ["Quadratic form", rejections("quadratic"), rejections("quadratic", wave=0.01)],
            *(
                [f"Exogeneity, {method}", exogeneity(method, 0), exogeneity(method, 0.1)]
                for method in ["working-leser", "quadratic", "local-linear", "spline"]
            ),
        ],
    )
