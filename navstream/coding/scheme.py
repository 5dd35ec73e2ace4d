"""How frames become pictures. The encoding side and the player share this, so they cannot disagree."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from navstream.coding import difference
from navstream.encode.decode import Decoded, decode_placed, decode_stream
from navstream.encode.frames import coded_size
from navstream.errors import EncoderError
from navstream.media.picture import Picture
from navstream.merge_frame import to_reference
from navstream.scene.layout import Layout, Sphere
from navstream.structure import Frame


@dataclass(frozen=True)
class Received:
    picture: Picture
    data: bytes  # the frame that brought it: in direct mode, a P-frame continues its landmark's stream


@dataclass(frozen=True, eq=False)
class Scheme:
    layout: Layout
    codec: str
    mode: str
    prediction: str  # "codec" or "geometric"
    merge_step: int = 0
    stand_ins: Mapping[int, tuple[bytes, ...]] = field(default_factory=dict)  # by number of references

    @property
    def is_chained(self) -> bool:
        """Whether a landmark's frames and then a P-frame are one standard stream."""
        return self.mode == "direct" and self.prediction == "codec"

    def is_inner(self, frame: Frame) -> bool:
        return frame.kind == "P" and frame.picture in self.layout.units[frame.reference]

    def references(self, frame: Frame) -> tuple[str, ...]:
        """The pictures that a P-frame predicts from."""
        members = self.layout.units[frame.reference]
        if not self.is_inner(frame):
            return members
        return members[:1] if self.mode == "merged" else members[: members.index(frame.picture)]

    def landmark_frames(self, unit: str) -> list[Frame]:
        first, *others = self.layout.units[unit]
        return [Frame("I", first), *(Frame("P", picture, unit) for picture in others)]

    def decode_intra(self, data: bytes) -> Received:
        picture = self.decode_plain([data])
        return Received(to_reference(picture, self.merge_step) if self.mode == "merged" else picture, data)

    def decode_predicted(self, frame: Frame, data: bytes, references: Sequence[Received]) -> Picture:
        """In merged mode, the result still needs its M-frame."""
        if self.prediction == "geometric":
            return difference.add(self.predict(frame, references[0].picture), self.decode_plain([data]))
        if self.is_chained:
            return self.decode_plain([*(reference.data for reference in references), data])
        placed = [Decoded.of(reference.picture) for reference in references]
        return decode_placed(self.stand_ins[len(placed)], placed, data, self.codec).picture()

    def decode_plain(self, stream: Sequence[bytes]) -> Picture:
        """The last picture of a standard stream."""
        picture = decode_stream(stream, self.codec)[-1].picture()
        if (picture.width, picture.height) != coded_size(self.layout.width, self.layout.height):
            raise EncoderError(
                f"the frame is {picture.width}x{picture.height}, which is not this scene's size"
            )
        return picture

    def predict(self, frame: Frame, reference: Picture) -> Picture:
        assert isinstance(self.layout, Sphere)
        return self.layout.reproject(reference, frame.reference, frame.picture)

    def source_of(self, frame: Frame, picture: str) -> Frame | str:
        """What must be decoded before `picture` can serve as a reference of this P-frame.

        In merged mode it is the picture, by any path. In direct mode it is one frame of the landmark.
        """
        if self.mode == "merged":
            return picture
        return Frame("I", picture) if picture == frame.reference else Frame("P", picture, frame.reference)

    def decoding_order(self, frames: Iterable[Frame]) -> tuple[list[Frame], list[Frame]]:
        """I- and P-frames, each after its references; and the P-frames whose references never arrive."""
        ordered: list[Frame] = []
        waiting = sorted(frames, key=lambda frame: (frame.kind, frame.reference, frame.picture))
        arrived: set[Frame | str] = set()
        while True:
            later = []
            for frame in waiting:
                needs = self.references(frame) if frame.kind == "P" else ()
                if all(self.source_of(frame, picture) in arrived for picture in needs):
                    ordered.append(frame)
                    arrived.update((frame, frame.picture))
                else:
                    later.append(frame)
            if len(later) == len(waiting):
                return ordered, later
            waiting = later
