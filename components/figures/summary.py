"""Mean shares, and households by period."""

from components.figures import style
from components.figures.style import Figure
from components.figures.trends import period_axis
from estimation import Result


def mean_shares(result: Result) -> Figure:
    names, shares = result.names, result.tables["shares"]
    grouped = names.grouped
    order = shares.groupby("good", sort=False)["mean"].mean().sort_values().index
    traces = []
    for group, rows in shares.groupby("group", sort=False):
        means = rows.set_index("good")["mean"][order]
        name = names.group(group) if grouped else ""
        shades = [style.good_colour(names, good) for good in order]
        trace = {
            "x": style.numbers(means),
            "y": list(range(len(order))),
            "name": style.short(name),
            "hovertemplate": f"{style.text(name)} %{{x}}<extra></extra>",
            "marker": {"color": style.group_colour(names, group), "size": 10, "opacity": 0.85},
        }
        bars = {"type": "bar", "orientation": "h", "marker": {"color": shades}}
        traces.append(trace | ({"type": "scatter", "mode": "markers"} if grouped else bars))
    labels = [style.short(names.goods[good]) for good in order]
    return style.figure(
        traces,
        names,
        height=80 + 24 * len(order),
        xaxis=style.share_axis("Mean share of the budget", rangemode="tozero"),
        yaxis=style.axis(tickvals=list(range(len(order))), ticktext=labels, showgrid=grouped),
        barcornerradius=3,
        meta={"least_height": 70 + 15 * len(order)},
    )


def households_by_period(result: Result) -> Figure:
    periods = result.tables["periods"]
    bars = {
        "type": "bar",
        "x": periods.period.tolist(),
        "y": periods.households.tolist(),
        "marker": {"color": style.colour(0)},
        "hovertemplate": "%{x}: %{y:,}<extra></extra>",
    }
    return style.figure(
        [bars],
        result.names,
        height=200,
        xaxis=period_axis(periods.period),
        yaxis=style.axis(result.names.rows, tickformat=",d"),
    )
