import numpy as np
import pytest
from hypothesis import given, strategies as st
from merge_frame import plain
from merge_frame.plain_syntax import level_decisions, shape_decisions
from merge_frame.scenes import disturbed, noise, scene

from benchmarks.merge_tables import trace_payload
from navstream.merge_frame import quantiser
from navstream.merge_frame.loop_filter import CLASSES, TERMS, filter_plane
from navstream.merge_frame.partition import Partition, block_costs, choose_partition
from navstream.merge_frame.payload import encode_payload
from navstream.merge_frame.reference import centred, quantise
from navstream.merge_frame.tables import format_tables
from navstream.merge_frame.transform import forward, inverse

STEPS = [quantiser.MIN_STEP, 300, quantiser.MAX_STEP]
# One tile of each shape, and enough of the largest to need several batches.
EVERY_SHAPE = np.array([*range(16), *[15] * 8], np.uint8).reshape(4, 6).repeat(8, 0).repeat(8, 1)
SAMPLES = {
    "scene": centred(scene(192, 128).y),
    "extremes": (noise((128, 192), 0) // 128 * 255 - 128).astype(np.int32),
    "black": np.full((128, 192), -128, np.int32),
}


@pytest.mark.parametrize("size", plain.SIZES)
def test_no_machine_can_round_the_basis_differently(size):
    assert abs(plain.exact_basis(size) % 1 - 0.5).min() > 1e-3


@pytest.mark.parametrize("name", SAMPLES)
def test_transforms_match_their_twins_and_undo_each_other(name):
    samples = SAMPLES[name]
    coefficients = forward(samples, EVERY_SHAPE)
    assert np.array_equal(coefficients, plain.forward(samples, EVERY_SHAPE))
    assert np.array_equal(plain.rounded(inverse(coefficients, EVERY_SHAPE), 3), samples)
    for step in STEPS:
        levels = quantiser.nearest_levels(quantiser.to_positions(coefficients, step))
        sparse = quantiser.to_coefficients(levels, step)
        assert np.array_equal(sparse, levels * step + np.sign(levels) * (step // 8))
        assert np.array_equal(inverse(sparse, EVERY_SHAPE), plain.inverse(sparse, EVERY_SHAPE))


@pytest.mark.parametrize("step", STEPS)
def test_positions_match_their_twin(step):
    coefficients = np.r_[-65600:65600:97, -300:300].astype(np.int32)
    expected = [plain.position(value, step) for value in coefficients.tolist()]
    assert quantiser.to_positions(coefficients, step).tolist() == expected


@given(
    st.lists(st.integers(-5000, 5000).map(lambda n: n | 1), min_size=1, max_size=4), st.integers(-150, 150)
)
def test_the_narrowest_width_merges_every_position_by_the_papers_formula(positions, level):
    width = int(quantiser.narrowest_widths(np.array(positions)[:, None], np.array([level]))[0])
    shift = width / 2 - level % width
    for position in positions:
        assert quantiser.merge(position, width, level % width) == level
        assert (position / 32 + shift) // width * width + width / 2 - shift == level
    if width > 1:
        assert any(quantiser.merge(position, width - 1, level) != level for position in positions)
    if len(positions) == 1:
        assert quantiser.implied_residue(positions[0], width) == level


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("name", ["scene", "extremes"])
def test_block_costs_match_their_twin(name, step):
    samples, random = SAMPLES[name], np.random.default_rng(step)
    for shape, costs in enumerate(block_costs(samples, step)):
        height, width = plain.SIZES[shape // 4], plain.SIZES[shape % 4]
        last = np.subtract(costs.shape, 1)
        for row, column in [last, *random.integers(costs.shape, size=(4, 2))]:
            assert costs[row, column] == plain.block_cost(
                samples, step, row * height, column * width, height, width
            )


def test_the_partition_is_the_cheapest():
    samples = SAMPLES["scene"][:64, :96].copy()
    costs, shapes = block_costs(samples, 300), choose_partition(samples, 300).shapes
    covered, total = np.zeros(samples.shape, int), 0
    for rows, columns in plain.blocks(shapes):
        covered[rows, columns] += 1
        height, width = covered[rows, columns].shape
        total += costs[shapes[rows.start // 4, columns.start // 4]][
            rows.start // height, columns.start // width
        ]
    assert (covered == 1).all()
    assert len(np.unique(shapes)) > 8
    assert total == sum(plain.least_cost(costs, 15, *tile) for tile in np.ndindex(2, 3))


@pytest.mark.parametrize("step", STEPS)
def test_the_loop_filter_matches_its_twin(step):
    samples = SAMPLES["scene"][:64, :96].copy()
    shapes = choose_partition(samples, 300).shapes
    fine = (8 * (samples + 128) + noise(samples.shape, 1) % 8).clip(0, 2040).astype(np.int16)
    fine[56:, :16] = noise((8, 16), 2) // 128 * 2040
    weights = (noise((CLASSES, TERMS), 3) // 4 - 32).astype(np.int16)
    assert np.array_equal(
        filter_plane(fine, shapes, step, weights), plain.loop_filter(fine, shapes, step, weights)
    )


def test_the_network_and_the_arithmetic_coder_match_their_twin():
    picture, tables = scene(96, 64), format_tables()
    arguments = quantise(picture, 300), [disturbed(picture, 7)], 300
    payload = encode_payload(*arguments)
    assert len(payload) > 100
    assert payload == plain.encode_trace(trace_payload(*arguments), tables.embeddings[0], tables.heads[0])


@pytest.mark.parametrize("amplitudes", [[7], [40], [5, 9], [7, 40]])
def test_the_syntax_matches_its_twin(amplitudes):
    picture, step = scene(96, 70), 300
    targets, predictions = quantise(picture, step), [disturbed(picture, size, size) for size in amplitudes]
    expected, shapes, history = [], np.zeros((1, 1), int), np.zeros((1, 1, 2), int)
    for plane, target in enumerate(targets):
        samples, cells = [centred(each.planes[plane]) for each in predictions], target.shapes.shape
        hints = Partition(np.zeros(cells), np.zeros((16, *cells)))
        if plane == 0 and len(predictions) == 1:
            hints = choose_partition(samples[0], step)
        scale = 2 if plane == 1 else 1
        beneath = np.ix_(
            *(np.minimum(scale * np.arange(n), m - 1) for n, m in zip(cells, shapes.shape, strict=True))
        )
        expected += shape_decisions(plane, target.shapes, hints.shapes, hints.margins, shapes[beneath])
        shapes, previous, history = target.shapes, history[beneath], np.zeros((*cells, 2), int)
        positions = [quantiser.to_positions(forward(each, shapes), step) for each in samples]
        expected += level_decisions(plane, shapes, positions, target.levels, previous, history)
    assert np.array_equal(trace_payload(targets, predictions, step), expected)
