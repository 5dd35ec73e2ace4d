"""Layered mode for a panorama: a small preview of the whole sphere, and tiles of the source's samples."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress, product
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.io.files import sha256
from navstream.media.quality import Score, to_mse, to_psnr
from navstream.modes.difficulty import Values
from navstream.modes.layered import DEFAULT_QP, Layered
from navstream.modes.layered.allocation import allocate_qps
from navstream.modes.layered.levels import choose_tiles, code_levels
from navstream.modes.layered.reach import reach_of
from navstream.modes.measured import Measured, RdPoint
from navstream.modes.planner import Encoded, FitError, Planner, Rates
from navstream.modes.qp_search import HIGHEST_QP, valid_qp
from navstream.modes.tile_estimates import TileEstimates, estimate_tiles, gaze_shares, own_bits
from navstream.modes.tiles import (
    PREVIEW_QP_OFFSET,
    Mosaic,
    Reach,
    code_tiles,
    needed_tiles,
    panorama_of,
    preview_errors,
    score_mosaics,
)
from navstream.navigation.fetches import count_fetches
from navstream.navigation.visits import expected_visits
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.solve import solution_of, solve_layered
from navstream.playback.graph import layered_graph
from navstream.rates.layered import FLAT, HIERARCHY, Candidate, LayeredTable
from navstream.rates.structure import Frame, Structure, frames_of
from navstream.scene.panorama import PanoramaScene
from navstream.scene.tiled_sphere import PREVIEW, TiledSphere
from navstream.scene.tiling import Level, Tile, preview_size
from navstream.wording import counted

log = logging.getLogger(__name__)

LARGEST_TILE_PIXELS = 1 << 21  # a larger one saves under half a per cent, and keeps a viewer waiting
WIDEST_QP_RANGE = 3.0  # among the cells of one tile, unless one QP for them wastes less than a request
WASTE_PER_SQUARED_QP = 0.01  # the share of a cell's bits that a QP other than its best one wastes
PSNR_TOLERANCE_DB, MOST_CODINGS = 0.15, 3
RELATIVE_EFFORT = 2.0  # of a whole run, over coding the panorama once


@dataclass(frozen=True)
class TilePlanner(Planner):
    def encodes_to_do(self, tables_only: bool) -> int:
        cells = len(self._scene.cells.tiles())
        sampled = min(cells, max(cells // 14, 52))
        if self.job.settings.measure == "all":
            return sampled + 4 * cells
        return sampled if tables_only else sampled + cells // self._usual_tile_cells

    @property
    def pixels_per_encode(self) -> float:
        return RELATIVE_EFFORT * self._scene.source_pixels / self.encodes_to_do(False)

    @property
    def _usual_tile_cells(self) -> int:
        return 12 if self.job.settings.request_price_bytes else 3

    def check(self, structure: Structure) -> None:
        offers = dict.fromkeys(
            [Frame("I", PREVIEW), *(Frame("I", name) for name in self._tiles)], Candidate(8)
        )
        self._problem(LayeredTable(self._needs, offers, self._splits)).demand(frames_of(structure))
        for name in structure.intra - {PREVIEW}:
            if not self._is_small_enough(self._tiles[name]):
                raise InputError(f"the tile {name} has more than {LARGEST_TILE_PIXELS:,} pixels; split it")

    def measure(self) -> Rates:
        return Rates(self._table, round(self._qp), FitError(None, 0))

    def encode(self, structure: Structure | None) -> Encoded:
        job, scene = self.job, self._scene
        tiles = self._tiles_of(structure)
        log.info("%s: encoding a preview and %s", job.name, counted(len(tiles), "tile"))
        mosaic, scores, shift = self._code(tiles)
        finest = {tile.name if tile else PREVIEW: measured for tile, measured in mosaic.items()}
        levels, coarser = self._code_levels(shift)
        frames, headers = {}, {}
        for name, measured in (finest | coarser).items():
            headers[Frame("I", name)], rest = job.context.installed.codec.split_header(measured.data)
            frames[Frame("I", name)] = replace(measured, data=rest)

        chosen = [Frame("I", name) for name in finest]
        table, fit_error = self._table_with({frame: frames[frame].bits for frame in chosen})
        found = solution_of(self._problem(table), chosen, job.settings.storage_price)
        layout = self._layout_of(tiles, levels)
        sources = {name: [Frame("I", part) for part in parts] for name, parts in layout.needs.items()}
        pixels = layout.width * layout.height
        own_psnr = to_psnr(sum(to_mse(mosaic[t].psnr) * t.width * t.height for t in tiles) / pixels)
        shown = {name: _shown(scores[name], [frames[f] for f in sources[name]], own_psnr) for name in sources}
        return Encoded(
            rates=Rates(table, round(self._qp), fit_error),
            structure=found.structure,
            cost=found.cost,
            graph=layered_graph(replace(job.scheme(Layered.name), layout=layout), frames, headers),
            frames=frames,
            shown=shown,
            sources=sources,
            landmarks=(PREVIEW,),
            intra_qp=self._preview.qp or 0,
            guide_frames={
                name: RdPoint(sum(frames[frame].bits for frame in its_frames), shown[name].psnrs)
                for name, its_frames in sources.items()
            },
            effort_pixels=RELATIVE_EFFORT * pixels,
            notes=dict(zip(("field_of_view", "turn"), scene.window_degrees, strict=True)),
        )

    def _tiles_of(self, structure: Structure | None) -> list[Tile]:
        """In raster order. Without a structure, they are those of the best one."""
        price, strategy = self.job.settings.storage_price, self.job.settings.strategy
        structure = structure or solve_layered(self._problem(self._table), price, strategy).structure
        tiles = (self._tiles[name] for name in structure.intra - {PREVIEW})
        return sorted(tiles, key=lambda tile: (tile.top, tile.left))

    def _code_levels(self, shift: float) -> tuple[tuple[Level, ...], dict[str, Measured]]:
        """The coarser levels, if a page could use them. `shift` is that of the finest level's QPs."""
        job = self.job
        if job.settings.no_levels or not job.context.installed.codec.plays_in_browsers:
            return (), {}
        qps = round(self._qp) + shift + self._offsets
        return code_levels(job, self._estimates, qps, 8 * job.settings.request_price_bytes)

    def _table_with(self, real_bits: Mapping[Frame, int]) -> tuple[LayeredTable, FitError]:
        """The table with these real sizes, and how far its estimates were from them."""
        offers = dict(self._table.offers)
        pairs = [
            (offers[f].bits, bits) for f, bits in real_bits.items() if f in offers and offers[f].estimated
        ]
        for frame, bits in real_bits.items():
            offers[frame] = offers.get(frame, Candidate(0))._replace(bits=bits, estimated=False)
        return replace(self._table, offers=offers), FitError.of(pairs)

    def _layout_of(self, tiles: Sequence[Tile], levels: tuple[Level, ...]) -> TiledSphere:
        cells, positions = self._scene.cells, self._scene.layout.positions
        needs = {
            name: (PREVIEW, *(tile.name for tile in compress(tiles, row)))
            for name, row in zip(positions, needed_tiles(cells, self._reach, tiles), strict=True)
        }
        return TiledSphere(
            width=cells.width,
            height=cells.height,
            positions=positions,
            preview_size=preview_size(cells.width, cells.height),
            tiles={tile.name: tile for tile in tiles},
            needs=needs,
            levels=levels,
        )

    def sample_psnr(self, qp: int) -> float:
        return estimate_tiles(self.job, qp).psnr(self._shares)

    @property
    def _scene(self) -> PanoramaScene:
        return panorama_of(self.job.context)

    @cached_property
    def _qp(self) -> float:
        """The one QP for the whole panorama that gives the wanted quality."""
        return self.matching_qp(DEFAULT_QP)

    @cached_property
    def _shares(self) -> list[Values]:
        return gaze_shares(self._scene.cells, self._scene.gazes)

    @cached_property
    def _estimates(self) -> TileEstimates:
        return estimate_tiles(self.job, round(self._qp))

    @cached_property
    def _preview(self) -> Measured:
        part = None, min(round(self._qp) + PREVIEW_QP_OFFSET, HIGHEST_QP)
        return code_tiles(self.job, [part])[part]

    @cached_property
    def _reach(self) -> Reach:
        return reach_of(self.job, self._preview, self._estimates.errors)

    @cached_property
    def _offsets(self) -> Values:
        """(rows, columns): the best QP for each cell, less that of the estimates."""
        job, scene, fraction = self.job, self._scene, self._qp - round(self._qp)
        if job.settings.strategy != "best":
            return np.full(scene.cells.shape, fraction)
        assert job.model.lifetime is not None
        visible = dict(zip(scene.layout.positions, self._reach, strict=True))
        visits = expected_visits(job.navigation, job.model.lifetime)
        needs = np.array([visible[unit].ravel() for unit in job.navigation.units])
        rates = (
            count_fetches(job.navigation, job.model.step_weights(), needs).shares
            + job.settings.storage_price
            + 1e-3
        )
        shown = np.array([visits.get(name, 0.0) for name in scene.layout.positions])
        return fraction + allocate_qps(
            self._estimates, self._shares, shown, rates, preview_errors(job, self._preview, self._reach)
        )

    def _offset(self, tile: Tile) -> float:
        under = self._scene.cells.under(tile)
        return float(np.average(self._offsets[under], weights=self._estimates.content_bits[under]))

    def _code(self, tiles: Sequence[Tile]) -> tuple[Mosaic, dict[str, Score], float]:
        """Encode and score the tiles. If they miss --psnr, all QPs are shifted and they are coded again.

        The shift of the last coding is returned too.
        """
        wanted, shift = self.job.settings.psnr, 0.0
        for coding in range(1, MOST_CODINGS + 1):
            qps = self._settled_qps(tiles, shift)
            coded = code_tiles(self.job, list(qps.items()))
            mosaic = {None: self._preview} | {tile: coded[tile, qp] for tile, qp in qps.items()}
            (scores,) = score_mosaics(self.job, [mosaic], self._reach)
            excess = fmean(Score(*score).psnr for score in scores.values()) - wanted if wanted else 0.0
            if abs(excess) <= PSNR_TOLERANCE_DB or coding == MOST_CODINGS:
                break
            db_per_qp = max(self._estimates.psnr(self._shares) - self._estimates.psnr(self._shares, 1), 0.2)
            shift += min(max(excess / db_per_qp, -4), 4)
        return mosaic, scores, shift

    def _settled_qps(self, tiles: Sequence[Tile], shift: float) -> dict[Tile, int]:
        """Round the tiles' QPs. Each rounding error is carried to the next tile, to keep the mean."""
        qps, owed = {}, 0.0
        for tile in tiles:
            wanted, weight = round(self._qp) + self._offset(tile) + shift, self._estimates.bits(tile)
            nudge = min(max(owed / weight, -0.45), 0.45)
            qps[tile] = valid_qp(wanted + nudge)
            owed += (wanted - qps[tile]) * weight
        return qps

    @cached_property
    def _table(self) -> LayeredTable:
        job, codec = self.job, self.job.context.installed.codec
        flat = set(self._largest_tiles)
        offered = {
            tile: self._offset(tile)
            for tile in self._tiles.values()
            if tile in flat or self._is_worth_offering(tile)
        }
        parts = [(tile, valid_qp(round(self._qp) + offset)) for tile, offset in offered.items()]
        real = (
            {tile: own_bits(frame, codec) for (tile, _), frame in code_tiles(job, parts).items()}
            if job.settings.measure == "all"
            else {}
        )
        offers = {Frame("I", PREVIEW): Candidate(own_bits(self._preview, codec), False, (HIERARCHY, FLAT))}
        for tile, offset in offered.items():
            bits = real.get(tile) or 8 * round(self._estimates.bits(tile, offset) / 8)
            belongs = {HIERARCHY: tile.name not in self._splits, FLAT: tile in flat}
            regular = tuple(name for name in belongs if belongs[name])
            offers[Frame("I", tile.name)] = Candidate(bits, tile not in real, regular)
        return LayeredTable(self._needs, offers, self._splits)

    @cached_property
    def _needs(self) -> Mapping[str, tuple[str, ...]]:
        names = np.array([cell.name for cell in self._scene.cells.tiles()])
        return {
            unit: (PREVIEW, *names[visible.ravel()].tolist())
            for unit, visible in zip(self._scene.layout.positions, self._reach, strict=True)
        }

    @cached_property
    def _tiles(self) -> Mapping[str, Tile]:
        """Every tile that halving the panorama, across or down, can give."""
        across, down = (list(_spans(edges)) for edges in self._scene.cells.edges)
        tiles = (
            Tile(left, top, right - left, below - top)
            for (top, below), (left, right) in product(down, across)
        )
        return {tile.name: tile for tile in tiles}

    @cached_property
    def _splits(self) -> Mapping[str, tuple[tuple[str, ...], ...]]:
        splits = {
            name: tuple(tuple(half.name for half in pair) for pair in self._scene.cells.halves(tile))
            for name, tile in self._tiles.items()
        }
        return {name: some for name, some in splits.items() if some}

    def _largest(self, tile: Tile) -> Iterator[Tile]:
        if self._is_small_enough(tile):
            yield tile
        else:
            for half in min(self._scene.cells.halves(tile), key=lambda pair: max(pair[0][2:])):
                yield from self._largest(half)

    def _is_worth_offering(self, tile: Tile) -> bool:
        under, price_bits = self._scene.cells.under(tile), 8 * self.job.settings.request_price_bytes
        is_even = bool(np.ptp(self._offsets[under]) <= WIDEST_QP_RANGE)
        if not price_bits or tile.name not in self._splits:
            return is_even and self._is_small_enough(tile)
        if np.ptp(self._largest_numbers[under]):
            return False
        squares = np.square(self._offsets[under] - self._offset(tile))
        return (
            is_even
            or WASTE_PER_SQUARED_QP * (squares * self._estimates.content_bits[under]).sum() < price_bits
        )

    @cached_property
    def _largest_tiles(self) -> list[Tile]:
        """Where requests count, a store is for pages. A screen sees less than a viewport's window does."""
        cells, price_bits = self._scene.cells, 8 * self.job.settings.request_price_bytes
        if price_bits:
            return choose_tiles(cells, self._estimates.content_bits, price_bits)
        return list(self._largest(Tile(0, 0, cells.width, cells.height)))

    @cached_property
    def _largest_numbers(self) -> NDArray[np.intp]:
        """For each cell, which of those it lies in."""
        numbers = np.zeros(self._scene.cells.shape, np.intp)
        for number, tile in enumerate(self._largest_tiles):
            numbers[self._scene.cells.under(tile)] = number
        return numbers

    def _is_small_enough(self, tile: Tile) -> bool:
        return tile.width * tile.height <= LARGEST_TILE_PIXELS

    def _problem(self, table: LayeredTable) -> LayeredProblem:
        return LayeredProblem(
            table, self.job.navigation, self.job.model, self.job.settings.request_price_bytes
        )


def _spans(edges: Sequence[int]) -> Iterator[tuple[int, int]]:
    yield edges[0], edges[-1]
    if len(edges) > 2:
        middle = (len(edges) - 1) // 2
        yield from _spans(edges[: middle + 1])
        yield from _spans(edges[middle:])


def _shown(score: Score, frames: Sequence[Measured], picture_psnr: float) -> Measured:
    """The record of a viewport, which has a quality but no frame of its own."""
    result = sha256("".join(frame.result or "" for frame in frames).encode())[:16]
    return Measured(b"", None, result, picture_psnr=picture_psnr, **Score(*score)._asdict())
