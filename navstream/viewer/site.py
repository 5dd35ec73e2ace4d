"""Write a static site whose pages fetch and decode layered stores in the browser."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
from platformdirs import user_data_path

from navstream.codec import WASM_DECODERS
from navstream.errors import InputError, StoreError
from navstream.io.files import OutputFolder, sha256
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.store.reader import Store
from navstream.viewer.items import stored_bytes
from navstream.viewer.pages import INDEX, embedding_files, index_page, scene_page, snippet
from navstream.viewer.record import RECORD, SceneRecord
from navstream.viewer.scene_folder import THUMBNAIL, files_in_use, scene_files, whole_store
from navstream.viewer.site_code import CODE_FILE, Code, gather_code
from navstream.viewer.site_plan import Plan, scenes_in

NO_JEKYLL = ".nojekyll"  # without it, GitHub Pages drops names that start with _
MANY_FILES = 20_000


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
    dry_run: bool = False  # then nothing was written, and the size of a scene that is not encoded yet is 0


def write_site(
    origin: Path,
    paths: Mapping[str, Path],
    site: Path,
    decoder: Path | None,
    failed: Sequence[SkippedItem] = (),
    dry_run: bool = False,
) -> Publication:
    """Add the stores at `paths`, which came from `origin`, to a site."""
    check_site(site, paths.values())
    stores, skipped = _choose(paths)
    skipped[:0] = failed
    if not stores:
        raise _nothing(origin, skipped)
    plan = Plan(site, {name: store.manifest.files for name, store in stores.items()})
    if dry_run:
        return planned(plan, {name: stored_bytes(store) for name, store in stores.items()}, skipped)
    codecs = {store.manifest.graph.scheme.codec.name for store in stores.values()}
    codecs |= {_codec_of(site / name, record) for name, record in plan.earlier.items()} & WASM_DECODERS.keys()
    code = gather_code(codecs, decoder, OutputFolder(site))
    with OutputFolder.locked(site, _folder_for_edits(site)) as folder:
        writer, fresh = _Writer(folder, code), []
        for name, store in stores.items():
            try:
                writer.add(plan.folders[name], paths[name], store)
                fresh.append(plan.folders[name])
            except StoreError as error:
                skipped.append(SkippedItem(name, str(error), True))
        if not fresh:
            raise _nothing(origin, skipped)
        kept = [name for name in writer.earlier if name not in fresh]
        skipped += writer.keep(kept)
        writer.finish()
    sizes = [path.stat().st_size for name in folder.names if (path := site / name).is_file()]
    edits = (f"your edited {name} is replaced, and kept as {copy}" for name, copy in folder.set_aside.items())
    return Publication(
        index=site / INDEX,
        items=tuple(
            PublishedItem(n, site / n / INDEX, writer.records[n].description.store_bytes) for n in fresh
        ),
        skipped=tuple(skipped),
        kept=tuple(name for name in kept if name in writer.records),
        notes=(*code.notes, *plan.notes, *edits, *_host_notes(writer.records, len(sizes))),
        site_files=len(sizes),
        site_bytes=sum(sizes),
        snippet=snippet(site.resolve().name, fresh[0]),
    )


def planned(plan: Plan, sizes: Mapping[str, int], skipped: Sequence[SkippedItem]) -> Publication:
    """What publishing would do with new scenes of these sizes."""
    site, folders = plan.site, {plan.folders[name]: size for name, size in sizes.items()}
    folder, skipped, kept = OutputFolder(site), list(skipped), []
    for name in (name for name in plan.earlier if name not in folders):
        try:
            whole_store(site / name)
            kept.append(name)
        except StoreError as error:
            skipped.append(SkippedItem(name, str(error), True))
    notes = [f"{name} would be replaced" for name in folders if name in plan.earlier]
    pages = (name for name in folder.names if name.endswith(INDEX))
    notes += (
        f"your edited {name} would be moved out of the site" for name in pages if folder.is_edited(name)
    )
    items = tuple(PublishedItem(name, site / name / INDEX, size) for name, size in folders.items())
    return Publication(site / INDEX, items, tuple(skipped), tuple(kept), (*plan.notes, *notes), dry_run=True)


def _codec_of(folder: Path, record: SceneRecord | None) -> str:
    with suppress(StoreError):
        return record.description.codec if record else Store(folder).manifest.graph.scheme.codec.name
    return ""


def _folder_for_edits(site: Path) -> Path:
    """Anything in or beside a site may be uploaded with it."""
    return user_data_path("navstream", appauthor=False) / "edited" / site.resolve().name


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

    def __init__(self, folder: OutputFolder, code: Code) -> None:
        self.earlier, self._folder, self._code = scenes_in(folder), folder, code
        self.records: dict[str, SceneRecord] = {}  # of the scenes to list
        self._earlier_code = {Path(record.code).name for record in self.earlier.values() if record}
        folder.write({f"{code.folder}/{name}": data for name, data in code.files.items()})

    def add(self, name: str, path: Path, store: Store) -> None:
        folder, before = self._folder, self.earlier.get(name)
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
                path, record = self._folder.path / name, self.earlier[name]
                store = whole_store(path)
                if record and record.preload and record.description.manifest_sha256 == sha256(store.document):
                    self._write_page(name, record)
                else:  # the record is from before 0.4.0, or lost, or a run was stopped before it wrote one
                    self.add(name, path, store)
            except StoreError as error:
                damaged.append(SkippedItem(name, str(error), True))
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


def _host_notes(names: Collection[str], files: int) -> list[str]:
    hidden = [name for name in names if name.startswith("_")]
    advice = (
        f"GitHub Pages drops names that start with _, unless {NO_JEKYLL} is at the very top of your pages"
    )
    notes = [f"{hidden[0]}: {advice}. The site has that file"] if hidden else []
    if files > MANY_FILES:
        notes.append(
            f"the site has {files:,} files, and some hosts refuse more than {MANY_FILES:,}; "
            "if yours does, publish the scenes as several sites"
        )
    return notes
