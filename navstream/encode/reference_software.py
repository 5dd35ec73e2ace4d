"""What HM and VTM have in common: a binary of the user's own, a configuration file and a command line."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from navstream.encode.ffmpeg_binary import QUICK_SECONDS, read_output, scratch_folder
from navstream.encode.gop import GOP_SIZE
from navstream.encode.interface import Encoder, Run, Video
from navstream.encode.process import find_program, run_process
from navstream.errors import EncoderError, InputError
from navstream.io.files import file_sha256, sha256
from navstream.media.picture import Picture


@dataclass(frozen=True)
class ReferenceSoftware(Encoder):
    takes_config = True

    program_names: ClassVar[tuple[str, ...]]
    hierarchy: ClassVar[tuple[str, ...]]  # the entries of a video's picture pattern
    default_config: ClassVar[dict[str, object]]
    required: ClassVar[dict[str, object]]  # overrides any configuration
    required_when_placed: ClassVar[dict[str, object]]

    def program(self) -> str:
        variable = f"NAVSTREAM_{self.name.upper()}"
        if not (program := find_program(self.binary, variable, self.program_names)):
            raise EncoderError(
                f"{self.name.upper()}'s encoder was not found; build it, then name it with --encoder-binary "
                f"or {variable}, or put {self.program_names[0]} on PATH"
            )
        return program

    def configuration(self) -> bytes:
        if self.config is None:
            return "".join(f"{key} : {value}\n" for key, value in self.default_config.items()).encode()
        try:
            return self.config.read_bytes()
        except OSError as error:
            raise InputError(f"{self.config}: cannot read this --encoder-config: {error.strerror}") from error

    def version(self) -> str:
        program = self.program()
        banner = run_process([program, "--help"], self.timeout_seconds or QUICK_SECONDS, check=False)
        found = re.search(r"Encoder Version \[?([\w.-]+)", banner)
        return (
            f"{self.name.upper()} {found[1] if found else 'of unknown version'}, "
            f"binary {file_sha256(Path(program))[:12]}, configuration {sha256(self.configuration())[:12]}"
        )

    def encode(self, run: Run) -> bytes:
        return self._run(
            self.command(run), run.pictures, [qp - run.reference_qp for qp in run.qps], self.time_limit(run)
        )

    def encode_video(self, video: Video) -> bytes:
        pattern = {f"Frame{number}": entry for number, entry in enumerate(self.hierarchy, 1)}
        options = {"FramesToBeEncoded": len(video.names), "GOPSize": GOP_SIZE, "IntraPeriod": -1, **pattern}
        command = self.command(Run((video.first,), video.qp), options)
        return self._run(command, video, [0] * len(video.names), self.time_limit(video))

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
        options = {
            "InputFile": "source",
            "BitstreamFile": "stream",
            "ReconFile": "reconstruction",
            "dQPFile": "offsets",
            "SourceWidth": run.references[0].width,
            "SourceHeight": run.references[0].height,
            "InputBitDepth": 8,
            "InputChromaFormat": 420,
            "FrameRate": 25,
            "FrameSkip": 0,
            "FramesToBeEncoded": len(run.pictures),
            "QP": run.reference_qp,
            "RateControl": 0,
            "SEIDecodedPictureHash": 1,  # MD5 of the reconstruction, to check the decoder against
            **self.required,
            **(self.required_when_placed if run.placed else {}),
            **(more or {}),
        }
        return [self.program(), "-c", "encoder.cfg", *(f"--{key}={value}" for key, value in options.items())]
