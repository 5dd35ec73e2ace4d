"""Two plots side by side, as one figure for a slide or a paper."""

from dataclasses import replace

from navstream.report.plots.canvas import Canvas, Plot

COST_INCHES = 4.2


def overview_plot(cost: Plot, landmarks: Plot) -> Plot:
    """Its numbers are those of `cost`."""

    def draw(figure: Canvas) -> None:
        places = figure.add_gridspec(1, 2, width_ratios=[landmarks.width_inches, COST_INCHES], wspace=0)
        landmarks.draw(figure.add_subfigure(places[0]))
        cost.draw(figure.add_subfigure(places[1]))

    height = min(max(landmarks.height_inches, cost.height_inches), 3.6)
    width = landmarks.width_inches + COST_INCHES
    return replace(cost, name="overview", draw=draw, width_inches=width, height_inches=height)
