"""Two plots side by side, as one figure for a slide or a paper."""

from dataclasses import replace

from navstream.report.plots.canvas import Canvas, Plot

COST_INCHES = 4.4
TALLEST_INCHES = 3.4


def overview_plot(cost: Plot, landmarks: Plot) -> Plot:
    """Its numbers are those of `cost`."""
    # A tall map is shrunk, and then needs less width too.
    widths = [landmarks.width_inches if landmarks.height_inches < TALLEST_INCHES else 4.1, COST_INCHES]

    def draw(figure: Canvas) -> None:
        places = figure.add_gridspec(1, 2, width_ratios=widths, wspace=0)
        landmarks.draw(figure.add_subfigure(places[0]))
        cost.draw(figure.add_subfigure(places[1]))

    height = min(max(landmarks.height_inches, cost.height_inches), TALLEST_INCHES)
    return replace(cost, name="overview", draw=draw, width_inches=sum(widths), height_inches=height)
