"""Write a static site whose pages fetch and decode layered stores in the browser."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from navstream.codec import WASM_DECODERS
from navstream.errors import InputError, StoreError
from navstream.io.files import OutputFolder
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.store.reader import Store
from navstream.viewer.pages import INDEX, embedding_files, index_page, scene_page, snippet
from navstream.viewer.record import RECORD, SceneRecord, read_record
from navstream.viewer.scene_folder import THUMBNAIL, files_in_use, scene_files
from navstream.viewer.site_code import CODE_FILE, Code, gather_code

NO_JEKYLL = ".nojekyll"  # without it, GitHub Pages drops names that start with _


@dataclass(frozen=True)
class PublishedItem:
    name: str
    page: Path
    store_bytes: int


@dataclass(frozen=True)
class SkippedItem:
    name: str
    reason: str
    damaged: bool  # or failed to encode; rather than of a kind that a browser cannot decode


@dataclass(frozen=True)
class Publication:
    index: Path
    items: tuple[PublishedItem, ...]
    skipped: tuple[SkippedItem, ...]
    kept: tuple[str, ...]  # the scenes that were in the site already, and stay
    notes: tuple[str, ...] = ()  # of browsers and hosts that need more
    site_files: int = 0
    site_bytes: int = 0
    snippet: str = ""  # HTML that shows the first item, for a page beside the site's folder


def write_site(
    origin: Path,
    paths: Mapping[str, Path],
    site: Path,
    decoder: Path | None,
    failed: Sequence[SkippedItem] = (),
) -> Publication:
    """Add the stores at `paths`, which came from `origin`, to a site."""
    check_site(site, paths.values())
    stores, skipped = _choose(paths)
    skipped[:0] = failed
    if not stores:
        raise _nothing(origin, skipped)
    before = OutputFolder(site)
    codecs = {store.manifest.graph.scheme.codec.name for store in stores.values()}
    codecs |= {record.description.codec for record in _records(before, stores).values()}
    code = gather_code(codecs, decoder, before)
    with OutputFolder.locked(site) as folder:
        folder.check_free([INDEX, *embedding_files(), *(f"{name}/{INDEX}" for name in stores)])
        writer, fresh = _Writer(folder, code, _records(folder, stores)), []
        for name, store in stores.items():
            try:
                writer.add(name, paths[name], store)
                fresh.append(name)
            except StoreError as error:
                skipped.append(SkippedItem(name, str(error), True))
        if not fresh:
            raise _nothing(origin, skipped)
        kept = [name for name in writer.records if name not in fresh]
        skipped += writer.keep(kept)
        writer.finish()
    sizes = [path.stat().st_size for name in folder.names if (path := site / name).is_file()]
    return Publication(
        site / INDEX,
        tuple(PublishedItem(n, site / n / INDEX, writer.records[n].description.store_bytes) for n in fresh),
        tuple(skipped),
        tuple(name for name in kept if name in writer.records),
        (*code.notes, *_host_notes(writer.records)),
        len(sizes),
        sum(sizes),
        snippet(site.resolve().name, fresh[0]),
    )


def check_site(site: Path, stores: Collection[Path]) -> None:
    """Refuse a site that would replace an output folder's own index, or that lies inside a store."""
    folder = OutputFolder(site)
    if (folder.names and not any(map(CODE_FILE.match, folder.names))) or any(
        site.resolve() == path.resolve().parent or site.resolve().is_relative_to(path.resolve())
        for path in stores
    ):
        raise InputError(f"{site}: it holds stores or other results; give -o a folder for the site alone")
    folder.check_free([INDEX])


class _Writer:
    """What is replaced stays for one more version, since open pages and caches may still ask for it."""

    def __init__(self, folder: OutputFolder, code: Code, records: dict[str, SceneRecord]) -> None:
        self.records, self._folder, self._code = records, folder, code
        self._earlier_code = {Path(record.code).name for record in records.values()}
        folder.write({f"{code.folder}/{name}": data for name, data in code.files.items()})

    def add(self, name: str, path: Path, store: Store) -> None:
        folder, before = self._folder, self.records.get(name)
        record, files = scene_files(path, store, before, folder.is_intact(f"{name}/{THUMBNAIL}"))
        if before and path == folder.path / name:  # the site has no results to take these from
            rival, landmarks = before.description.rival, before.description.landmarks
            record.description = replace(record.description, rival=rival, landmarks=landmarks)
        in_use = files_in_use(folder.path / name, before) if before else ()
        folder.write({f"{name}/{file}": data for file, data in files.items()})
        self._write_page(name, record)
        if not before or before.manifest != record.manifest:
            wanted = {*folder.written, *(f"{name}/{file}" for file in in_use)}
            self._remove(
                [file for file in folder.names if file.startswith(f"{name}/") and file not in wanted]
            )

    def keep(self, names: Sequence[str]) -> list[SkippedItem]:
        """Give scenes that were there already the new code. Returns those that are damaged."""
        damaged = []
        for name in names:
            try:
                if self.records[name].preload:
                    self._write_page(name, self.records[name])
                else:  # it is from before 0.4.0
                    self.add(name, self._folder.path / name, Store(self._folder.path / name))
            except StoreError as error:
                damaged.append(SkippedItem(name, str(error), True))
                del self.records[name]
        return damaged

    def finish(self) -> None:
        folder, code = self._folder, self._code
        listed = {name: record.description for name, record in sorted(self.records.items())}
        licences = {WASM_DECODERS[codec].name: WASM_DECODERS[codec].licence_file for codec in code.decoders}
        index = index_page(listed, code.folder, licences, THUMBNAIL)
        marker = {} if (folder.path / NO_JEKYLL).exists() else {NO_JEKYLL: b""}
        folder.write({**embedding_files(), **marker, INDEX: index})
        if self._earlier_code.isdisjoint([code.folder, ""]):  # a record from 0.2.0 does not name its code
            wanted = {code.folder, *self._earlier_code}
            self._remove(
                [n for n in folder.names if CODE_FILE.match(n) and n.partition("/")[0] not in wanted]
            )

    def _write_page(self, name: str, record: SceneRecord) -> None:
        record.code, record.decoders = f"../{self._code.folder}/", list(self._code.decoders)
        page = scene_page(name, record, has_index=True)
        self._folder.write({f"{name}/{RECORD}": msgspec.json.encode(record), f"{name}/{INDEX}": page})
        self.records[name] = record

    def _remove(self, names: Sequence[str]) -> None:
        self._folder.remove(names)
        for parent in sorted({(self._folder.path / name).parent for name in names}, reverse=True):
            if parent.is_dir() and not any(parent.iterdir()):
                parent.rmdir()


def _choose(paths: Mapping[str, Path]) -> tuple[dict[str, Store], list[SkippedItem]]:
    stores, skipped = {}, []
    for name, path in paths.items():
        try:
            store = Store(path)
        except StoreError as error:
            skipped.append(SkippedItem(name, str(error), True))
            continue
        scheme, instead = store.manifest.graph.scheme, "or open it with `navstream view`"
        if not store.manifest.rules.has_packs:
            reason = f"it is a {scheme.mode} store; run it with --mode layered, {instead}"
            skipped.append(SkippedItem(name, reason, False))
        elif not scheme.codec.plays_in_browsers:
            reason = f"browsers have no {scheme.codec.title} decoder; run it with --encoder aom, {instead}"
            skipped.append(SkippedItem(name, reason, False))
        elif scheme.format != USUAL_FORMAT:
            reason = f"{why_not_shown(scheme.format)}; publish its pictures, {instead}"
            skipped.append(SkippedItem(name, reason, False))
        elif name in (INDEX, *embedding_files()):
            skipped.append(SkippedItem(name, "a site has a file of that name; rename the scene", False))
        else:
            stores[name] = store
    return stores, skipped


def why_not_shown(format: PixelFormat) -> str:
    return f"not every browser decodes {format}, so a page takes only {USUAL_FORMAT}"


def _nothing(origin: Path, skipped: list[SkippedItem]) -> InputError:
    reasons = "".join(f"\n  {item.name}: {item.reason}" for item in skipped)
    return InputError(f"{origin}: there is nothing that can be published{reasons}")


def _records(folder: OutputFolder, replaced: Collection[str]) -> dict[str, SceneRecord]:
    """The scenes already in the site. Each stays until its folder is deleted."""
    records = {}
    for file in (Path(name) for name in folder.names if Path(name).name == RECORD and folder.is_intact(name)):
        try:
            records[file.parent.name] = read_record(folder.path / file)
        except InputError:
            if file.parent.name not in replaced:
                raise
    return records


def _host_notes(names: Collection[str]) -> list[str]:
    hidden = [name for name in names if name.startswith("_")]
    advice = (
        f"GitHub Pages drops names that start with _, unless {NO_JEKYLL} is at the very top of your pages"
    )
    return [f"{hidden[0]}: {advice}. The site has that file"] if hidden else []
