"""Publish stores, or pictures, which are encoded for the web first."""

import logging
import os
from pathlib import Path

from platformdirs import user_cache_path

from navstream.codec import WASM_DECODERS
from navstream.errors import InputError
from navstream.io.files import OutputFolder, check_writable, sha256
from navstream.media.pixel_format import USUAL_FORMAT
from navstream.options import PathName
from navstream.pipeline.settings import Execution, Settings
from navstream.viewer.items import find_items, holds_stores, outputs_in
from navstream.viewer.site import Publication, SkippedItem, check_site, planned, why_not_shown, write_site
from navstream.viewer.site_code import gather_code
from navstream.viewer.site_plan import Plan

log = logging.getLogger(__name__)


def publish(
    output: PathName,
    site: PathName,
    *,
    decoder: PathName | None = None,
    settings: Settings | None = None,
    execution: Execution | None = None,
    work: PathName | None = None,
    dry_run: bool = False,
) -> Publication:
    """Add scenes to a site. `output` is an output folder or a store, or else pictures as `run` takes them.

    Pictures are encoded with `settings`, in layered mode and if possible as AV1. Their stores are kept in
    `work` for the next time. `decoder` is a folder with the decoders' npm packages, in place of npm.
    A `dry_run` writes nothing.
    """
    source, site, packages = Path(output), Path(site), None if decoder is None else Path(decoder)
    if holds_stores(source):
        if settings or work:
            raise InputError(f"{source}: it is encoded already; leave out the options, or name the pictures")
        return write_site(source, find_items(source).stores, site, packages, dry_run=dry_run)

    from navstream.pipeline.batch import process_batches  # slow to import
    from navstream.pipeline.for_the_web import web_batches

    work = Path(work) if work else _usual_work_folder(site)
    if site.resolve() == source.resolve():
        raise _among_the_pictures(site)
    if work.resolve().is_relative_to(site.resolve()):
        raise InputError(f"{work}: it would be published with the site; give --work a folder outside it")
    check_site(site, ())
    check_writable(site)
    settings = settings or Settings()
    if settings.coded_format != USUAL_FORMAT:
        raise InputError(
            f"{why_not_shown(settings.coded_format)}; leave out --pixel-format and --colour-range"
        )
    try:
        batches = web_batches(source, work, settings, execution)
    except InputError as error:
        if outputs := outputs_in(source):
            raise InputError(f"{error}\nFor the stores that are further in, try {outputs}") from error
        raise
    items = [item for batch in batches for item in batch.items]
    scene_folders = {(site / item.name).resolve() for item in items}
    for pictures in (item.path.resolve() for item in items):
        if not scene_folders.isdisjoint([pictures, *pictures.parents]):
            raise _among_the_pictures(site)
    plan = Plan(site, {item.name: () for item in items})
    for batch in batches:
        batch.failure_level = logging.DEBUG
    if dry_run:
        results = [result for batch in batches for result in batch.process(dry_run=True)]
        failed = [SkippedItem(result.name, result.error, True) for result in results if result.error]
        return planned(plan, {result.name: 0 for result in results if not result.error}, failed)
    codecs = (batch.encoder.codec.name for batch in batches)
    if needed := [codec for codec in codecs if not WASM_DECODERS[codec].is_fallback]:
        gather_code(needed, packages, OutputFolder(site))  # if that fails, it had better fail now
    log.info("encoding for the web; the work is kept in %s", work)
    results = process_batches(batches)
    stores = {result.name: result.store for result in results if result.store}
    failed = [SkippedItem(result.name, result.error, True) for result in results if result.error]
    return write_site(source, stores, site, packages, failed)


def _among_the_pictures(site: Path) -> InputError:
    return InputError(f"{site}: the site would be written among the pictures; choose another -o")


def _usual_work_folder(site: Path) -> Path:
    """In the user's cache, since anything in or beside a site may be uploaded with it."""
    name = f"{site.resolve().name[:40]}-{sha256(os.fsencode(site.resolve()))[:12]}"
    folder = user_cache_path("navstream", appauthor=False) / "sites" / name
    try:
        check_writable(folder)
    except InputError as error:
        raise InputError(
            f"{folder}: cannot keep the encoded scenes there; name a folder with --work"
        ) from error
    return folder
