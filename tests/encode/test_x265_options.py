import pytest

from benchmarks import photographs
from navstream import InputError, Settings
from navstream.codec.hevc import HEVC
from navstream.encode.frames import Target, encode_chained, encode_placed
from navstream.encode.registry import encoder_for
from navstream.encode.x265 import X265
from navstream.encode.x265_options import PRESETS
from navstream.media.colour import from_rgb

VIEWS = [from_rgb(view) for view in photographs.light_field(1, 4, 88, 72).values()]


@pytest.mark.parametrize(
    ("preset", "parameters"), [(PRESETS[0], None), ("slower", None), (None, "rd=5:no-sao:aq-mode=2")]
)
def test_a_users_choices_change_the_frames_and_their_key_but_not_their_qp(preset, parameters):
    encoder = encoder_for(Settings(x265_preset=preset, x265_params=parameters), None)
    assert encoder.version() != X265().version() and (preset or "rd=5") in encoder.description
    targets = [Target(VIEWS[1], 20, 3), Target(VIEWS[2], 41, 9)]
    references, coded = encode_chained(encoder, [VIEWS[0], VIEWS[3]], 30, targets)
    assert coded[0].data != encode_chained(X265(), [VIEWS[0], VIEWS[3]], 30, targets)[1][0].data
    stream = b"".join(frame.data for frame in (*references, *coded))
    assert [header.qp for header in HEVC.picture_headers(stream, 60)] == [30, 30, 20, 41]
    assert len(encode_placed(encoder, [VIEWS[0], VIEWS[3]], targets)) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x265_params": "rd=4:bframes=3"}, "cannot set bframes: navstream decides the pictures' types"),
        ({"x265_params": "no_temporal_mvp=0"}, "cannot set no-temporal-mvp"),
        ({"x265_params": "crf=20"}, "use --qp or --psnr"),
        ({"x265_params": "csv=log"}, "writes a file"),
        ({"x265_params": "me=sea"}, "cannot set me=sea: .* depend on the frames"),
        ({"x265_params": "analyze-src-pics"}, "depend on the frames"),
        ({"x265_params": "me=04"}, "cannot set me=04"),
        ({"x265_params": "hme-search=hex,sea,hex"}, "cannot set hme-search"),
        ({"x265_params": "rd 4"}, "is not name=value"),
        ({"x265_params": "rdd=4"}, "does not accept rdd=4"),
        ({"x265_params": "me=best"}, "does not accept me=best"),
        ({"x265_params": "rd=99"}, "does not accept rd=99"),
        ({"x265_preset": "quick"}, "--x265-preset must be one of"),
        ({"x265_preset": "slow", "encoder": "vvenc"}, "are for x265"),
    ],
)
def test_what_would_break_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        encoder_for(Settings(**options), None)
