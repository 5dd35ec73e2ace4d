"""The settings that a mode codes by."""

from collections.abc import Sequence
from dataclasses import dataclass

from navstream.errors import InputError
from navstream.modes import MODES
from navstream.optimize.settings import DeliverySettings, ModelSettings, SearchSettings
from navstream.options import Unstated, option, parse_qp

QUALITIES = "qp", "psnr", "bpp"


def refuse_two_qualities(given: Sequence[str]) -> None:
    if len(given) > 1:
        raise InputError(f"--{given[0]} and --{given[1]} both name the quality; give one of them")


@dataclass(frozen=True, kw_only=True)
class CodingSettings(DeliverySettings, ModelSettings, SearchSettings):
    """coding"""

    mode: str = option(
        Unstated("merged"),
        "; ".join(f"{mode.name}: {mode.summary}" for mode in MODES.values()),
        choices=MODES,
    )
    qp: int | None = option(
        None,
        "match the quality of intra frames at this QP; several values make a store each "
        "(default: 28, or 19 for a panorama in merged or direct mode)",
        parse_qp,
        "N",
        limits=(0, 51),
        sweeps=True,
    )
    psnr: float | None = option(
        None,
        "the quality as a mean luma PSNR, in place of --qp; several values make a store each",
        float,
        "DB",
        limits=(10, 70),
        sweeps=True,
    )
    bpp: float | None = option(
        None,
        "the store's size in bits per pixel, in place of --qp; several values make a store each",
        float,
        limits=(1e-6, 100),
        sweeps=True,
    )
    conditions: str | None = option(
        None,
        "`pleno` makes the smallest layered store in 10-bit 4:4:4, to set beside JPEG Pleno's results",
        choices=("pleno",),
    )
    prediction: str = option(
        "geometric",
        "for panoramas: from the reprojected reference, or the codec's own",
        choices=("geometric", "codec"),
    )
    landmark_qp: int | None = option(
        None, "in direct mode, the QP of the I-frames (default: by the objective)", int, limits=(0, 51)
    )
    frame_qps: str | None = option(
        None,
        "in merged mode, `paper` codes I- and P-frames at the QPs of the paper's test conditions",
        choices=("paper",),
    )
    measure: str = option(
        "sample", "encode a sample of the frames to choose from, or all", choices=("sample", "all")
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_two_qualities([name for name in QUALITIES if getattr(self, name) is not None])
        if self.buffer == "infinite":
            raise InputError("--buffer infinite is for evaluate only; use flexible or fixed")
        mode = MODES[self.mode]
        mode.check_settings(self)
        if self.strategy not in mode.strategies:
            raise InputError(
                f"--strategy {self.strategy} is not for --mode {self.mode}; choose from "
                f"{', '.join(mode.strategies)}"
            )
