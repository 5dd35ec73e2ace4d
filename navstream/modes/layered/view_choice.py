"""Choose the references of layered frames, with an eye on quality and on the first picture."""

from dataclasses import replace
from functools import partial

from navstream.modes.layered.view_limits import decodable
from navstream.modes.planner import Job
from navstream.navigation.switches import Navigation
from navstream.navigation.visits import likeliest_start, start_shares
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.solve import solution_of, solve_layered
from navstream.optimize.model import CostModel
from navstream.optimize.settings import STORAGE_ONLY_PRICE
from navstream.rates.layered import FLAT, HIERARCHY, MAX_DEPTH, LayeredTable, references_of, waves
from navstream.rates.structure import Frame, frames_of

PILOT_EFFORT, FINAL_EFFORT = 0.0, 0.3  # of the optimizer's. More is lost in the errors of the estimates
# The bits that win back what a poor reference loses, over those that it adds. A set's pictures owe less of
# their quality to their references than a light field's views do.
QUALITY_SHARE, SET_QUALITY_SHARE = 1.5, 0.25


def choose_for(job: Job, table: LayeredTable, effort: float = FINAL_EFFORT) -> list[Frame]:
    limit = {"most-decodes": job.most_decodes} if job.most_decodes else {}
    share = QUALITY_SHARE if job.context.scene.layout.is_even else SET_QUALITY_SHARE
    problem = replace(table, made_with=limit), job.navigation, job.model, job.settings.storage_price
    frames = job.runner.compute(partial(choose_frames, *problem, job.settings.strategy, effort, share))
    return decodable(frames, table, job.context.installed.codec)


def choose_frames(
    table: LayeredTable,
    navigation: Navigation,
    model: CostModel,
    price: float,
    strategy: str,
    effort: float,
    quality_share: float,
) -> list[Frame]:
    """Choose the frames, at a raised price of storage.

    Sizes alone would favour poor references, which at one QP also give a worse picture. The bits that win
    that quality back are spread over the store, so they pay the mean price of a bit: the objective over the
    stored bits. So the search uses lambda, plus `quality_share` times that price.
    """
    problem = LayeredProblem(table, navigation, model)
    if strategy != "best":
        return frames_of(solve_layered(problem, price, strategy).structure)
    # A pilot's sizes are guesses, which cannot show that a regular structure is better.
    names = (HIERARCHY, FLAT) if effort > PILOT_EFFORT else (HIERARCHY,)
    regular = [solve_layered(problem, price, name) for name in names]
    mean_price = regular[0].objective / regular[0].cost.storage_bits
    best = solve_layered(problem, price + quality_share * mean_price, strategy, effort=effort)
    frames = frames_of(best.structure)
    if price < STORAGE_ONLY_PRICE:
        frames = _with_quick_start(table, navigation, frames)
    if effort == PILOT_EFFORT and len(waves(frames)) <= MAX_DEPTH:
        return frames
    found = [solution_of(problem, frames, price), *regular]
    found = [each for each in found if problem.is_quick_enough(frames_of(each.structure))] or [best]
    choices = (frames_of(each.structure) for each in sorted(found, key=lambda each: each.objective))
    return next(frames for frames in choices if len(waves(frames)) <= MAX_DEPTH)


def _with_quick_start(table: LayeredTable, navigation: Navigation, frames: list[Frame]) -> list[Frame]:
    """Change the frames so that the unit where most visits start is predicted from the root alone.

    The objective does not care when a frame is fetched, but a viewer waits for the first picture.
    """
    unit = likeliest_start(navigation)
    if start_shares(navigation)[unit] < 0.5:
        return frames
    flat = {f.picture: f for f, offer in table.offers.items() if FLAT in offer.regular}
    first = set(table.units[unit])
    return [
        flat[f.picture] if f.picture in first and not first.issuperset(references_of(f)) else f
        for f in frames
    ]
