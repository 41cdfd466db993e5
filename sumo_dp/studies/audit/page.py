"""audit.html, and the audit's verdict and table for the terminal."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

from sumo_dp.curator.privacy.statement import STRICT_DELTA
from sumo_dp.report.pages import write_page
from sumo_dp.report.style import COLOURS, embed_figure, new_figure
from sumo_dp.studies.audit.study import Audit

_BLUE, _GREEN, _RED = COLOURS[0], COLOURS[2], COLOURS[5]


def verdict(content: dict[str, Any]) -> str:
    guarantee = content["claim"]["guarantee"]
    if guarantee == "none":
        return "No privacy is claimed, and there is none."
    if content["findings"]:
        words = "The stated bound does not hold on this traffic."
    elif not content["exact"]:
        words = "No single trip reached a sensor, so there was nothing to audit."
    else:
        words = f"The stated bound holds for all {content['trips']} trips of this traffic."
        words += " It is assumed, so other traffic can break it." * (guarantee == "assumed")
    if unaudited := content["unaudited_channels"]:
        words += f" Not audited, since they come already added up: {', '.join(unaudited)}."
    return words


def comparison(content: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """What is claimed beside what was measured."""
    claim, exact, test = content["claim"], content["exact"], content["test"]
    strict, at = "epsilon_at_delta_1e-5", f"at delta {claim['delta']:g}"
    rows = [
        ("Share of trips over the allowance", 0, exact["share_over"]),
        ("Loss of the worst trip", exact["allowance"], exact["all_trips"]["worst"]["loss"]),
        ("Mu of the worst adjacent data sets", claim["mu"], exact["mu"]),
        ("Mu when those are replayed", claim["mu"], content["replay"]["mu"]),
        (f"Epsilon {at}", claim["joint_epsilon"], exact["epsilon"]),
    ]
    if claim["delta"] != STRICT_DELTA:
        rows.append(("Epsilon at delta 1e-5", claim[strict], exact[strict]))
    rows.append(("Noise over its stated sd", 1, content["noise"]["ratio"]))
    if test:
        rows += [
            (f"Attack: least epsilon {at}", claim["joint_epsilon"], test["epsilon_lower_bound"]),
            ("Attack: least mu", claim["mu"], test["mu_lower_bound"]),
        ]
    return ["", "Stated", "Measured"], [[name, f"{a:.4g}", f"{b:.4g}"] for name, a, b in rows]


def draw_losses(audit: Audit) -> Figure:
    exact = audit.content["exact"]
    figure = new_figure(6.0, 3.2)
    axes = figure.subplots()
    ratio = audit.losses / exact["allowance"]
    # An edge lies just above 1, so that no bar mixes trips within and over the allowance.
    per_unit = max(1, round(50 / max(1.0, ratio.max())))
    width = max((1 + 1e-9) / per_unit, ratio.max() / 400)
    edges = width * np.arange(int(max(1.0, ratio.max()) / width) + 2)
    over = ratio > 1 + 1e-9
    labels = [f"Within the allowance ({(~over).sum()})", f"Over it ({over.sum()})"]
    colours = [_BLUE, _RED]
    axes.hist(
        [ratio[~over], ratio[over]], edges.tolist(), stacked=True, color=colours, label=labels
    )
    axes.axvline(1, color="black", linestyle="--", linewidth=1, label="Allowance")
    axes.set(xlabel="A trip's loss, as a multiple of the allowance", ylabel="Trips")
    axes.set_xlim(left=0)
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def draw_roc(content: dict[str, Any]) -> Figure:
    claim, test = content["claim"], content["test"]
    figure = new_figure(4.8, 4.5)
    axes = figure.subplots()
    rate = np.linspace(0, 1, 1001)
    growth, delta = np.exp(min(claim["joint_epsilon"], 50.0)), claim["delta"]
    limit = np.minimum(delta + growth * rate, 1 - (1 - delta - rate) / growth).clip(max=1)
    stated = f"Limit at epsilon {claim['joint_epsilon']:.3g}, delta {delta:g}"
    axes.plot(rate, limit, color="black", linestyle="--", label=stated)
    gaussian = ndtr(ndtri(rate) + claim["mu"])
    axes.plot(rate, gaussian, color=_GREEN, linewidth=3, label=f"Limit at mu {claim['mu']:.3g}")
    attack = test["false_positive_rate"], test["true_positive_rate"]
    axes.plot(*attack, color=_RED, clip_on=False, label=f"Attack, {test['draws']} draws")
    axes.plot([0, 1], [0, 1], color="#999999", linewidth=0.8, label="Guessing")
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    axes.set(xlim=(0, 1), ylim=(0, 1.01))
    axes.legend(loc="lower right")
    return figure


def write_audit_page(audit: Audit, path: Path) -> None:
    content = audit.content
    exact = content["exact"] or {"streams": [], "all_trips": {}}
    streams = [
        [row[key] for key in ("channel", "quantity", "guarantee")]
        + [f"{row['bound']:.4g}", f"{row['worst_loss']:.4g}", f"{row['share_over']:.1%}"]
        for row in exact["streams"]
    ]
    write_page(
        "audit.html",
        path,
        title=f"Privacy audit of {content['name']}",
        audit=content,
        verdict=verdict(content),
        comparison=content["exact"] and comparison(content),
        losses=content["exact"] and embed_figure(draw_losses(audit)),
        roc=content["test"] and embed_figure(draw_roc(content)),
        quantiles=[
            [name, f"{row['loss']:.4g}", f"{row['epsilon']:.4g}"]
            for name, row in exact["all_trips"].items()
        ],
        streams=streams,
    )
