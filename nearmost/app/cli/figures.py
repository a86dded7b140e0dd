"""The figures of a route, for people to read."""


def distance_text(cost: float, metres: float | None) -> str:
    # A graph that was handed in may have weights that are neither lengths nor times.
    return f"cost {cost:,.2f}" if metres is None else f"{metres:,.1f} m"


def duration_text(seconds: float | None) -> str:
    if seconds is None:
        return ""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def cost_text(cost: float | None, metric: str) -> str:
    if cost is None:
        return ""
    if metric == "time":
        return duration_text(cost)
    return distance_text(cost, cost if metric == "distance" else None)


def people_text(weight: float) -> str:
    return f"{weight:,.2f}".removesuffix(".00")
