from merge_frame import plain
from merge_frame.scenes import disturbed, scene

from benchmarks.merge_tables import Example, fit_tables, trace_payload
from navstream.media.quality import psnr
from navstream.merge_frame.loop_filter import filter_plane
from navstream.merge_frame.reference import quantise, unfiltered
from navstream.merge_frame.tables import format_tables


def test_tables_fitted_to_a_picture_suit_it():
    picture = scene(96, 64)
    predictions = [disturbed(picture, 8, seed) for seed in range(2)]
    fitted, frozen = fit_tables([Example(picture, picture, predictions, 300)]), format_tables()
    for name, table in vars(frozen).items():
        assert (getattr(fitted, name).shape, getattr(fitted, name).dtype) == (table.shape, table.dtype)

    planes = quantise(picture, 300)
    trace = trace_payload(planes, predictions[:1], 300)
    sizes, qualities = [], []
    for tables in (fitted, frozen):
        sizes.append(len(plain.encode_trace(trace, tables.embeddings[0], tables.heads[0])))
        luma = filter_plane(unfiltered(planes[0]), planes[0].shapes, 300, tables.filter_weights)
        qualities.append(psnr(luma, picture.y))
    assert sizes[0] < sizes[1]
    assert qualities[0] > qualities[1]
