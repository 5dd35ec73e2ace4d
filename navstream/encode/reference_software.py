"""What HM and VTM have in common: a binary of the user's own, a configuration file and a command line."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import ClassVar

from navstream.encode.gop import GOP_SIZE
from navstream.encode.interface import Run, RunEncoder, Video
from navstream.errors import EncoderError, InputError
from navstream.io.ffmpeg_binary import QUICK_SECONDS, read_output, scratch_folder
from navstream.io.files import file_sha256, sha256
from navstream.io.process import find_program, run_process
from navstream.media.picture import Picture
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat

# These overrule any configuration. Each is given if the program has it, which depends on its version.
_WHERE_KNOWN = {
    "TemporalFilter": 0,  # this prefilter would blend a target into its references
    # The colours are described as for x265: BT.709 with the transfer of sRGB, chroma at the centre.
    "VuiParametersPresent": 1,
    "VideoSignalTypePresent": 1,
    "ColourDescriptionPresent": 1,
    "ColourPrimaries": 1,
    "TransferCharacteristics": 13,
    "MatrixCoefficients": 1,
    "ProgressiveSource": 1,
    "ChromaSampleLocType": 1,
    "ChromaSampleLocTypeTopField": 1,
    "ChromaSampleLocTypeBottomField": 1,
}
_WHEN_PLACED = {"TMVPMode": 0, "SbTMVP": 0}


@dataclass(frozen=True)
class ReferenceSoftware(RunEncoder):
    takes_config = True

    program_names: ClassVar[tuple[str, ...]]
    required: ClassVar[Mapping[str, object]] = {}  # these overrule any configuration too

    @abstractmethod
    def default_config(self) -> Mapping[str, object]:
        """Low delay from four references at one QP. What is not named keeps the program's own default."""

    @abstractmethod
    def options_for(self, format: PixelFormat) -> Mapping[str, object]:
        """What overrules any configuration, for pictures that are not 8-bit 4:2:0."""

    @abstractmethod
    def hierarchy(self) -> Iterable[str]:
        """The entries of a video's picture pattern."""

    def program(self) -> str:
        variable = f"NAVSTREAM_{self.name.upper()}"
        if not (program := find_program(self.binary, variable, self.program_names)):
            raise EncoderError(
                f"{self.name.upper()}'s encoder was not found; build it, then name it with --encoder-binary "
                f"or {variable}, or put {self.program_names[0]} on PATH"
            )
        return program

    def has_option(self, name: str) -> bool:
        """Whether --help lists the option. A long name runs into its description with no space."""
        return bool(re.search(rf"--{name}(\b|[A-Z][a-z]* )", self._help()))

    def _help(self) -> str:
        program = self.program()
        return _help_of(program, Path(program).stat().st_mtime_ns, self.timeout_seconds or QUICK_SECONDS)

    def configuration(self) -> bytes:
        if self.config is None:
            return "".join(f"{key} : {value}\n" for key, value in self.default_config().items()).encode()
        try:
            return self.config.read_bytes()
        except OSError as error:
            raise InputError(f"{self.config}: cannot read this --encoder-config: {error.strerror}") from error

    def version(self) -> str:
        program, found = self.program(), re.search(r"Encoder Version \[?([\w.-]+)", self._help())
        return (
            f"{self.name.upper()} {found[1] if found else 'of unknown version'}, "
            f"binary {file_sha256(Path(program))[:12]}, configuration {sha256(self.configuration())[:12]}"
        )

    def encode(self, run: Run) -> bytes:
        return self._run(
            self.command(run),
            run.pictures,
            [qp - run.reference_qp for qp in run.qps],
            self.time_limit(run.pixels),
        )

    def encode_video(self, video: Video) -> bytes:
        pattern = {f"Frame{number}": entry for number, entry in enumerate(self.hierarchy(), 1)}
        options = {"FramesToBeEncoded": len(video.names), "GOPSize": GOP_SIZE, "IntraPeriod": -1, **pattern}
        command = self.command(Run((video.first,), video.qp), options)
        return self._run(command, video, [0] * len(video.names), self.time_limit(video.pixels))

    def _run(
        self, command: list[str], pictures: Iterable[Picture], qp_offsets: list[int], seconds: float
    ) -> bytes:
        files: dict[str, bytes | Iterable[bytes]] = {
            "encoder.cfg": self.configuration(),
            "source": map(Picture.to_bytes, pictures),
            "offsets": "".join(f"{offset}\n" for offset in qp_offsets).encode(),
        }
        with scratch_folder(files) as folder:
            run_process(command, seconds, folder)
            return read_output(folder, "stream", command[0])

    def command(self, run: Run, more: Mapping[str, object] | None = None) -> list[str]:
        format = run.references[0].format
        wanted = _WHERE_KNOWN | {
            "VideoFullRange": int(format.is_full_range),
            "ChromaLocInfoPresent": int(format.chroma_step > 1),
        }
        if run.placed:
            wanted |= _WHEN_PLACED
        options = {
            "InputFile": "source",
            "BitstreamFile": "stream",
            "ReconFile": "reconstruction",
            "dQPFile": "offsets",
            "SourceWidth": run.references[0].width,
            "SourceHeight": run.references[0].height,
            "InputBitDepth": format.depth,
            "InputChromaFormat": format.subsampling,
            "FrameRate": 25,
            "FrameSkip": 0,
            "FramesToBeEncoded": len(run.pictures),
            "QP": run.reference_qp,
            "RateControl": 0,
            "SEIDecodedPictureHash": 1,  # MD5 of the reconstruction, to check the decoder against
            "Level": "6.2",
            **({"SearchRange": self.search_pixels} if self.search_pixels else {}),
            **self.required,
            **(self.options_for(format) if format.name != USUAL_FORMAT.name else {}),
            **{name: value for name, value in wanted.items() if self.has_option(name)},
            **(more or {}),
        }
        return [self.program(), "-c", "encoder.cfg", *(f"--{key}={value}" for key, value in options.items())]


@cache
def _help_of(program: str, modified: int, seconds: float) -> str:
    """The program's --help. `modified` is part of the cache key, so a rebuilt program is asked again."""
    return run_process([program, "--help"], seconds, check=False)
