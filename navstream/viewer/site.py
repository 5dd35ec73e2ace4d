"""Write a static site whose pages fetch and decode layered stores in the browser."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec

from navstream.codec import WASM_DECODERS
from navstream.errors import InputError, NavstreamError, StoreError
from navstream.io.files import OutputFolder, sha256
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.options import PathName
from navstream.store.graph_manifest import details_file
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.reader import Store
from navstream.viewer.decoder import decoder_files
from navstream.viewer.items import Description, compressed_manifest, describe, find_items, focus_of
from navstream.viewer.pages import index_page, scene_page, site_code

INDEX = "index.html"
RECORD = "scene.json"  # what a scene's page is made from, so that a later run can make it again
_CODE_FILE = re.compile(r"viewer\.[0-9a-f]{12}/")


@dataclass(frozen=True)
class PublishedItem:
    name: str
    page: Path
    store_bytes: int


@dataclass(frozen=True)
class SkippedItem:
    name: str
    reason: str
    damaged: bool  # rather than of a kind that a browser cannot decode


@dataclass(frozen=True)
class Publication:
    index: Path
    items: tuple[PublishedItem, ...]
    skipped: tuple[SkippedItem, ...]
    kept: tuple[str, ...]  # the scenes that were in the site already, and stay
    notes: tuple[str, ...] = ()  # of browsers that are left out


class _Page(msgspec.Struct):
    description: Description
    first_frames: list[str]  # the files that a page asks for before it has read the manifest


class _Code(NamedTuple):
    folder: str
    files: Mapping[str, bytes]
    decoders: tuple[str, ...]  # the codecs that it has one for
    notes: tuple[str, ...]


def publish(output: PathName, site: PathName, *, decoder: PathName | None = None) -> Publication:
    """Add the layered AV1 and HEVC stores of an output folder, or one store, to a site.

    `decoder` is a folder that holds the decoders' npm packages. Without it, npm installs those once.
    """
    output, site = Path(output), Path(site)
    paths = find_items(output).stores
    _check_site(site, paths)
    stores, skipped = _choose(paths)
    if not stores:
        raise _nothing(output, skipped)
    before = OutputFolder(site)
    codecs = {store.manifest.graph.scheme.codec.name for store in stores.values()}
    codecs |= {page.description.codec for page in _earlier_pages(before, stores).values()}
    code = _gather_code(codecs, None if decoder is None else Path(decoder), before)
    with OutputFolder.locked(site) as folder:
        folder.check_free([INDEX, *(f"{name}/{INDEX}" for name in stores)])
        folder.write({f"{code.folder}/{name}": data for name, data in code.files.items()})
        fresh = {}
        for name, store in stores.items():
            try:
                fresh[name], files = _scene_files(paths[name], store)
            except StoreError as error:
                skipped.append(SkippedItem(name, str(error), True))
                continue
            files[INDEX] = _scene_page(name, fresh[name], code)
            folder.write({f"{name}/{file}": data for file, data in files.items()})
        if not fresh:
            raise _nothing(output, skipped)
        kept = _earlier_pages(folder, fresh)
        folder.write({f"{name}/{INDEX}": _scene_page(name, page, code) for name, page in kept.items()})
        listed = {name: page.description for name, page in sorted((kept | fresh).items())}
        licences = {WASM_DECODERS[codec].name: WASM_DECODERS[codec].licence_file for codec in code.decoders}
        folder.write({INDEX: index_page(listed, code.folder, licences)})
        _remove_old_files(folder, fresh)
    items = (PublishedItem(name, site / name / INDEX, listed[name].store_bytes) for name in fresh)
    return Publication(site / INDEX, tuple(items), tuple(skipped), tuple(kept), code.notes)


def _gather_code(codecs: Collection[str], given: Path | None, site: OutputFolder) -> _Code:
    """The scripts, and a decoder for each codec. The site does without one that is only a fallback."""
    earlier = {
        name.partition("/")[2]: (site.path / name).read_bytes()
        for name in site.names
        if _CODE_FILE.match(name) and site.is_intact(name)
    }
    files, decoders, notes = site_code(), [], []
    for codec in sorted(codecs):
        decoder = WASM_DECODERS[codec]
        try:
            files |= decoder_files(decoder, given, earlier)
            decoders.append(codec)
        except NavstreamError as error:
            if not decoder.is_fallback:
                raise
            notes.append(
                f"the site has no {decoder.name} to fall back on. {decoder.without_it} To add it: {error}"
            )
    # Named after its content, so that no cache can mix the files of two versions.
    return _Code(f"viewer.{sha256(b''.join(files.values()))[:12]}", files, tuple(decoders), tuple(notes))


def _check_site(site: Path, stores: Mapping[str, Path]) -> None:
    """Refuse a site that would replace an output folder's own index, or that lies inside a store."""
    written = OutputFolder(site).names
    if (written and not any(map(_CODE_FILE.match, written))) or any(
        site.resolve() == path.resolve().parent or site.resolve().is_relative_to(path.resolve())
        for path in stores.values()
    ):
        raise InputError(f"{site}: it holds stores or other results; give -o a folder for the site alone")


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
        else:
            stores[name] = store
    return stores, skipped


def _nothing(output: Path, skipped: list[SkippedItem]) -> InputError:
    reasons = "".join(f"\n  {item.name}: {item.reason}" for item in skipped)
    return InputError(f"{output}: there is no layered AV1 or HEVC store that can be published{reasons}")


def _scene_files(path: Path, store: Store) -> tuple[_Page, dict[str, bytes]]:
    """Only what the manifest names is copied, and each file's hash is checked. Frames come first."""
    manifest, digest = store.manifest, json.loads(store.document)["details"]
    files = {name: store.file_as_listed(name) for name in manifest.files}
    files[details_file(digest)] = store.origin.fetch(details_file(digest), MAX_MANIFEST_BYTES, digest)
    layout = manifest.layout
    firsts = {manifest.graph.route(layout.parts(unit))[0] for unit in layout.units}
    shared = [manifest.frames[frame].file for frame in firsts if len(firsts) == 1]
    page = _Page(describe(path, store, focus_of(store, store.client())), shared)
    manifests = {MANIFEST: store.document, COMPRESSED_MANIFEST: compressed_manifest(store)}
    return page, files | manifests | {RECORD: msgspec.json.encode(page)}


def _scene_page(name: str, page: _Page, code: _Code) -> bytes:
    folder, decoder = f"../{code.folder}", WASM_DECODERS[page.description.codec]
    decoding = [] if decoder.is_fallback else [f"{folder}/{file}" for file in decoder.code_files]
    preloads = *decoding, COMPRESSED_MANIFEST, *page.first_frames
    return scene_page(
        name, page.description, folder, has_index=True, preloads=preloads, decoders=code.decoders
    )


def _earlier_pages(folder: OutputFolder, fresh: Collection[str]) -> dict[str, _Page]:
    """The scenes already in the site. Each stays until its folder is deleted."""
    records = (Path(name) for name in folder.names if Path(name).name == RECORD and folder.is_intact(name))
    return {
        each.parent.name: _read_page(folder.path / each) for each in records if each.parent.name not in fresh
    }


def _read_page(path: Path) -> _Page:
    try:
        return msgspec.json.decode(path.read_bytes(), type=_Page)
    except msgspec.DecodeError as error:
        raise InputError(
            f"{path} is from another version of navstream; publish that scene too, or delete its folder"
        ) from error


def _remove_old_files(folder: OutputFolder, fresh: Mapping[str, _Page]) -> None:
    """Remove the files of earlier versions of these scenes, and of the viewer."""
    old = [
        name
        for name in folder.names
        if name not in folder.written and (name.partition("/")[0] in fresh or _CODE_FILE.match(name))
    ]
    folder.remove(old)
    for parent in sorted({(folder.path / name).parent for name in old}, reverse=True):
        if parent.is_dir() and not any(parent.iterdir()):
            parent.rmdir()
