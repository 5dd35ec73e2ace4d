"""Publish stores, or pictures, which are encoded for the web first."""

import logging
import os
from dataclasses import replace
from pathlib import Path

from platformdirs import user_cache_path

from navstream.errors import InputError
from navstream.io.files import check_writable, sha256
from navstream.media.pixel_format import USUAL_FORMAT
from navstream.options import PathName
from navstream.pipeline.settings import FOR_THE_WEB, Execution, Settings
from navstream.viewer.items import find_items, holds_stores, outputs_in
from navstream.viewer.site import Publication, SkippedItem, check_site, why_not_shown, write_site

log = logging.getLogger(__name__)


def publish(
    output: PathName,
    site: PathName,
    *,
    decoder: PathName | None = None,
    settings: Settings | None = None,
    execution: Execution | None = None,
    work: PathName | None = None,
) -> Publication:
    """Add scenes to a site. `output` is an output folder or a store, or else pictures as `run` takes them.

    Pictures are encoded with `settings`, always in layered mode and as AV1. Their stores are kept in `work`
    for the next time. `decoder` is a folder with the decoders' npm packages, in place of npm.
    """
    source, site, packages = Path(output), Path(site), None if decoder is None else Path(decoder)
    if holds_stores(source):
        if settings or work:
            raise InputError(f"{source}: it is encoded already; leave out the options, or name the pictures")
        return write_site(source, find_items(source).stores, site, packages)

    from navstream.pipeline.batch import Batch  # slow to import
    from navstream.pipeline.item import Goal

    work = Path(work) if work else _usual_work_folder(site)
    if site.resolve() == source.resolve():
        raise _among_the_pictures(site)
    if work.resolve().is_relative_to(site.resolve()):
        raise InputError(f"{work}: it would be published with the site; give --work a folder outside it")
    check_site(site, ())
    check_writable(site)
    settings = replace(settings or Settings(), **FOR_THE_WEB)
    if settings.coded_format != USUAL_FORMAT:
        raise InputError(
            f"{why_not_shown(settings.coded_format)}; leave out --pixel-format and --colour-range"
        )
    try:
        batch = Batch(source, work, settings, execution, Goal(has_pages=False, measures_source=False))
    except InputError as error:
        if outputs := outputs_in(source):
            raise InputError(f"{error}\nFor the stores that are further in, try {outputs}") from error
        raise
    scene_folders = {(site / item.name).resolve() for item in batch.items}
    for pictures in (item.path.resolve() for item in batch.items):
        if not scene_folders.isdisjoint([pictures, *pictures.parents]):
            raise _among_the_pictures(site)
    batch.failure_level = logging.DEBUG
    log.info("encoding for the web; the work is kept in %s", work)
    results = batch.process()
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
