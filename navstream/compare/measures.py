"""The rates and the metrics that curves can be compared in. This imports nothing heavy."""

from typing import NamedTuple

from navstream.errors import InputError

# Each rate's field of a `RatePoint`, and its words.
RATES = {
    "visit": ("transmission_bits", "bytes per visit"),
    "storage": ("stored_bits", "bytes stored"),
    "bpp": ("bpp", "bits per pixel"),
}
# These compare with the source in the format that was coded, so they mean something else for each format.
CODED_METRICS = {"psnr": "Y-PSNR", "psnr_yuv": "YUV-PSNR", "vmaf": "VMAF"}
SOURCE_METRICS = {
    "source_psnr_y": "source Y-PSNR",
    "source_psnr_yuv": "source YUV-PSNR",
    "source_ssim": "source SSIM",
}
METRICS = CODED_METRICS | SOURCE_METRICS


class Measure(NamedTuple):
    rate: str
    metric: str

    def but(self, rate: str | None, metric: str | None) -> "Measure":
        for flag, value, known in ("--rate", rate, RATES), ("--metric", metric, METRICS):
            if value is not None and value not in known:
                raise InputError(f"{flag} must be one of {', '.join(known)}, not {value!r}")
        return Measure(rate or self.rate, metric or self.metric)

    @property
    def rate_field(self) -> str:
        return RATES[self.rate][0]

    @property
    def rate_words(self) -> str:
        return RATES[self.rate][1]

    @property
    def metrics(self) -> dict[str, str]:
        """All those that are measured against the same pictures as its own."""
        return SOURCE_METRICS if self.metric in SOURCE_METRICS else CODED_METRICS

    @property
    def depends_on_the_source_alone(self) -> bool:
        """If not, two stores also need the same pixel format and the same viewers to be compared."""
        return self.rate != "visit" and self.metric in SOURCE_METRICS


OF_A_VISIT = Measure("visit", "psnr")
AS_IN_PAPERS = Measure("bpp", "source_psnr_yuv")
