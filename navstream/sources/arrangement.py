"""Settle what the numbers in views' names mean: which is the row, which the column, and which a frame.

Names alone cannot tell, so the pictures are asked too: along a row the scene moves sideways, and along a
column it moves up and down.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from navstream.errors import InputError
from navstream.sources.parallax import Motion, Parallax, pairs_along
from navstream.sources.plausibility import plausibility_warnings
from navstream.sources.settings import states_column_first
from navstream.sources.view_names import Layout, Series, by_names, by_running_index

_ORDER_NAMES = {False: "row first", True: "column first"}
_RUNNING_NAMES = {False: "row by row", True: "column by column"}
_OTHER_FORMS = "If they are no light field, give --form spin or --form sequence"


@dataclass
class Arrangement:
    """`grid`, `order` and `frame` are the options. What is decided is said in `notes` or, if it is a
    guess, in `warnings`. Errors do not name the folder."""

    parallax: Parallax[Path]
    grid: tuple[int, int] | None = None
    order: str | None = None
    frame: int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    picked_frame: bool = False

    def lay_out(self, series: Series) -> Layout:
        if (frame_field := self._frame_field(series)) is not None:
            series = self._one_frame(series, frame_field)
        if named := by_names(series, self.grid):
            return self._checked(self._oriented(series, named, named.transposed(), _ORDER_NAMES))
        by_rows = by_running_index(series, self.grid)
        if 1 in by_rows.shape:
            self.warnings += plausibility_warnings(self.parallax, by_rows.places)
            return by_rows
        if not self.grid and not self.order:
            self._refuse_a_folded_line(by_rows)
        by_columns = by_running_index(series, by_rows.shape[::-1]).transposed()
        return self._oriented(series, by_rows, by_columns, _RUNNING_NAMES)

    def _oriented(
        self, series: Series, row_first: Layout, column_first: Layout, names: Mapping[bool, str]
    ) -> Layout:
        layouts = {False: row_first, True: column_first}
        fitting = [swapped for swapped, layout in layouts.items() if layout.shape == self.grid]
        if self.order:
            likely, source = states_column_first(self.order), "--view-order says"
        elif len(fitting) == 1:
            likely, source = fitting[0], "--grid implies"
        elif (labelled := series.is_column_first) is not None:
            likely, source = labelled, "their names say"
        else:
            likely, source = False, ""
        agreeing = {likely: self.parallax.agreement(layouts[likely].places)}
        agreeing[not likely] = (
            -2 if agreeing[likely] == 2 else self.parallax.agreement(layouts[not likely].places)
        )
        measured = max(agreeing, key=agreeing.__getitem__)
        chosen = measured if agreeing[measured] > 0 and not self.order else likely
        said = f"the views are numbered {names[chosen]}"
        layout, is_unwound = self._unwound(layouts[chosen], chosen)
        if stray := self.parallax.stray_pixels(layout.places) if agreeing[chosen] >= 0 else None:
            agreeing[chosen] = min(agreeing[chosen], 1)  # the shaking could give any order
        if agreeing[chosen] < 2 and (
            warnings := plausibility_warnings(self.parallax, layouts[chosen].places)
        ):
            self.warnings += warnings
        elif agreeing[chosen] == 2:
            self.notes.append(f"{said}, as their parallax shows")
        elif agreeing[measured] > 0 and measured != chosen:
            self.warnings.append(f"{said}, as {source}, though their parallax suggests {names[measured]}")
        elif source and chosen == likely:
            self.notes.append(f"{said}, as {source}")
        else:
            self.warnings.append(
                f"taking the views as numbered {names[chosen]}, though their parallax is not clear; "
                "--view-order states the order"
                + (", if --grid is right" if self.grid else "")
                + ("" if len(series.varying) > 1 else f". {_OTHER_FORMS}")
            )
        if is_unwound:
            self._tell_of_a_snake("column" if chosen else "row", is_sure=not stray)
        if stray:
            self.warnings.append(
                f"the views are not rectified: from one to the next, the scene strays by about {stray:.0f} "
                "pixels, so a page shows ghosts between the cameras. Align them first, or check their order"
            )
        return layout

    def _unwound(self, layout: Layout, is_by_columns: bool) -> tuple[Layout, bool]:
        """A gantry may take every second line of views on its way back. Returns whether it did, too."""
        lines = layout.transposed() if is_by_columns else layout
        if "snake" not in (self.order or ""):
            if not self.parallax.is_snake(lines.places):
                return layout, False
            if self.order:
                line = "column" if is_by_columns else "row"
                self.warnings.append(
                    f"every second {line} seems to run backwards; --view-order has snakes too"
                )
                return layout, False
        return lines.snaked().transposed() if is_by_columns else lines.snaked(), True

    def _tell_of_a_snake(self, line: str, is_sure: bool) -> None:
        said = f"they run in a snake, so every second {line} is turned back"
        if self.order:
            self.notes.append(f"{said}, as --view-order says")
        elif is_sure:
            self.notes.append(f"{said}, as their parallax shows")
        else:
            self.warnings.append(f"{said}, though that is a guess; --view-order states the order")

    def _checked(self, layout: Layout) -> Layout:
        if self.grid and self.grid != layout.shape:
            found = f"a {layout.rows}x{layout.columns} grid, not the {self.grid[0]}x{self.grid[1]} of --grid"
            if self.grid == layout.shape[::-1]:
                raise InputError(
                    f"the views make {found}; correct --grid, or state the order with --view-order"
                )
            raise InputError(
                f"the names give {found}; add the missing views, drop --grid, or choose part of the grid "
                "with --views. If one number is a frame, say which with --view-order"
            )
        return layout

    def _refuse_a_folded_line(self, layout: Layout) -> None:
        down, across = self.parallax.motions(layout.places)
        if down is across and down.is_parallax:
            count = layout.rows * layout.columns
            line = f"1x{count}" if down is Motion.SIDEWAYS else f"{count}x1"
            raise InputError(
                f"the scene moves only {down.value} between these {count} views, so they are not a square "
                f"grid; give --grid {line}, or their true ROWSxCOLS. {_OTHER_FORMS}"
            )

    def _frame_field(self, series: Series) -> int | None:
        """Which number of the names counts the frames of a sequence, if one does."""
        fields = series.varying
        if len(fields) < 2:
            return None
        if self.order and "frame" in self.order:
            return fields[0] if self.order.startswith("frame") else fields[-1]
        candidates = [n for n in (fields[0], fields[-1]) if series.could_count_frames(n)]
        if labelled := [n for n in candidates if series.is_labelled_frame(n)]:
            return labelled[0]
        if not candidates:
            return None
        if len(fields) == 2:
            named = by_names(series, self.grid)
            if self.order or (named and self.grid in (named.shape, named.shape[::-1])):
                return None
        places = series.places()
        motions = {
            n: self.parallax.motion(pairs_along(places, fields.index(n))) for n in (fields[0], fields[-1])
        }
        is_grid = len(fields) == 2 and set(motions.values()) == {Motion.SIDEWAYS, Motion.UP_AND_DOWN}
        others = dict(zip(motions, reversed(motions), strict=True))
        if len(fields) == 2 and (whole := [n for n in candidates if self._holds_a_grid(series, n, is_grid)]):
            return whole[0]
        if is_grid:
            return None
        hints = (
            lambda n: (
                motions[others[n]].is_parallax
                and (motions[n] is Motion.STILL or (len(fields) > 2 and motions[n] is Motion.UNCLEAR))
            ),
            lambda n: len(fields) == 2 and series.is_labelled_camera(others[n]),
            lambda n: self.grid and len(set(series.values(others[n]))) == math.prod(self.grid),
        )
        for hint in hints:
            if len(found := list(filter(hint, candidates))) == 1:
                return found[0]
        if (
            len(fields) > 2
            or self.frame is not None
            or abs(series.digits(fields[0]) - series.digits(fields[1])) > 1
        ):
            raise InputError(
                f"a number in names such as {series.files[0].name} may count the frames of a sequence; say "
                "which with --view-order frame-row-column or row-column-frame"
                + (", or give row-column if none does" if len(fields) == 2 else "")
            )
        return None

    def _holds_a_grid(self, series: Series, frame_field: int, only_square: bool) -> bool:
        """Whether the files of one value of this number show parallax along both axes."""
        values = sorted(series.values(frame_field))
        one = series.where(frame_field, values[len(values) // 2])
        files = [file for _, file in sorted(one.places().items())]
        count = len(files)
        widths = [n for n in range(2, count) if count % n == 0 and (n * n == count or not only_square)]

        def motion(step: int) -> Motion:  # at the ends, where a step of 1 cannot pass into the next row
            return self.parallax.motion([(files[0], files[step]), (files[-1 - step], files[-1])])

        return any({motion(1), motion(width)} == {Motion.SIDEWAYS, Motion.UP_AND_DOWN} for width in widths)

    def _one_frame(self, series: Series, frame_field: int) -> Series:
        frames = sorted(set(series.values(frame_field)))
        frame, held = frames[0] if self.frame is None else self.frame, f"{frames[0]} to {frames[-1]}"
        if frame not in frames:
            raise InputError(f"there is no frame {frame} among its frames {held}; correct --frame")
        one = series.where(frame_field, frame)
        if not one.varying:
            raise InputError(
                f"frame {frame} has only {one.files[0].name}; add its other views, or change --frame"
            )
        said = f"using frame {frame} of a sequence with frames {held}"
        if self.frame is None:
            self.warnings.append(f"{said}; --frame picks another")
        else:
            self.notes.append(said)
        self.picked_frame = True
        return one
