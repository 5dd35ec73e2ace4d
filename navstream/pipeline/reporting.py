"""The pages that end a run."""

import logging

from navstream.errors import InputError
from navstream.files import OutputFolder
from navstream.pipeline.planning import Choice, Planner
from navstream.rates.survey import Survey
from navstream.report.curves import default_requests, trace_curves
from navstream.report.index import INDEX, PAGE, format_index
from navstream.report.samples import gather_evidence
from navstream.report.side_file import SIDE_FILE, Extras, format_extras
from navstream.report.subject import read_subject

log = logging.getLogger(__name__)


def report_item(folder: OutputFolder, planner: Planner, survey: Survey, choice: Choice) -> None:
    """Called once the store is complete. The page is made from its files, as `navstream report` makes it."""
    from navstream.report.page import format_page  # a rerun with nothing to do should not load matplotlib

    workshop, subject = planner.workshop, read_subject(folder.path, survey.table(choice.frames))
    encoded = workshop.made
    try:
        curves = trace_curves(subject, default_requests(subject), workshop)
        extras = Extras(curves, gather_evidence(survey.coder, choice.frames))
    finally:
        workshop.made = encoded  # these tasks encode nothing
    files = {SIDE_FILE: format_extras(extras, subject.digest), PAGE: format_page(subject, extras)}
    _write_unless_foreign(folder, files)


def report_batch(folder: OutputFolder) -> None:
    """Called once `summary.csv` is written."""
    _write_unless_foreign(folder, {INDEX: format_index(folder.path)})


def _write_unless_foreign(folder: OutputFolder, files: dict[str, bytes]) -> None:
    for name, data in files.items():
        try:
            folder.write({name: data})
        except InputError:
            log.warning(
                "%s: navstream did not write this file, so it stays; move it and run `navstream report`",
                folder.path / name,
            )
