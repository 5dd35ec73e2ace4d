"""The pages that end a run."""

from navstream.files import OutputFolder
from navstream.pipeline.planning import Choice, Planner
from navstream.rates.survey import Survey


def report_item(folder: OutputFolder, planner: Planner, survey: Survey, choice: Choice) -> None:
    """Called once the store is complete."""


def report_batch(folder: OutputFolder) -> None:
    """Called once `summary.csv` is written."""
