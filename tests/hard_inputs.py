"""Small inputs that are easy to misread. Each function draws one kind into a folder."""

import struct

import cv2
import h5py
import numpy as np
import scipy.io
from PIL import Image, ImageDraw

# A face's centre, rightward axis and downward axis, seen from inside. x is right, y is up and z is ahead.
FACES = {
    "front": [(0, 0, 1), (1, 0, 0), (0, -1, 0)],
    "right": [(1, 0, 0), (0, 0, -1), (0, -1, 0)],
    "back": [(0, 0, -1), (-1, 0, 0), (0, -1, 0)],
    "left": [(-1, 0, 0), (0, 0, 1), (0, -1, 0)],
    "up": [(0, 1, 0), (1, 0, 0), (0, 0, 1)],
    "down": [(0, -1, 0), (1, 0, 0), (0, 0, -1)],
}


def blotches(width, height, seed, grain=8):
    coarse = np.random.default_rng(seed).integers(
        20, 236, (height // grain + 2, width // grain + 2, 3), np.uint8
    )
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)


def save(rgb, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.ascontiguousarray(rgb)).save(path, **options)


def world(width=1024):
    """A seamless sphere: blue above a white horizon, green below, and the yaw written every 30 degrees."""
    height = width // 2
    yaw, pitch = np.meshgrid(np.linspace(-np.pi, np.pi, width), np.linspace(np.pi / 2, -np.pi / 2, height))
    rays = np.dstack([np.cos(pitch) * np.sin(yaw), np.sin(pitch), np.cos(pitch) * np.cos(yaw)])
    waves = np.sin(rays @ np.random.default_rng(1).normal(0, 5, (3, 3)) + (0.5, 1.5, 2.5))
    rgb = np.where(pitch[..., None] > 0, (110, 150, 205), (80, 150, 70)) + 48 * waves
    picture = Image.fromarray(rgb.astype(np.uint8))
    draw = ImageDraw.Draw(picture)
    draw.line((0, height // 2, width, height // 2), "white", 3)
    for angle in range(-150, 180, 30):
        draw.text(
            (width * (0.5 + angle / 360), height * 0.46),
            str(angle),
            "black",
            anchor="mm",
            font_size=width // 40,
        )
    return np.array(picture)


def sample(x, y, z):
    """The world's colours along these rays."""
    sphere = world()
    column = (np.arctan2(x, z) / (2 * np.pi) + 0.5) * sphere.shape[1] - 0.5
    row = ((0.5 - np.arctan2(y, np.hypot(x, z)) / np.pi) * sphere.shape[0] - 0.5).clip(0, len(sphere) - 1)
    return cv2.remap(
        sphere, np.float32(column), np.float32(row), cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP
    )


def face(name, side=192):
    centre, right, down = np.array(FACES[name])
    across, below = np.meshgrid(*[(2 * np.arange(side) + 1) / side - 1] * 2)
    return sample(*np.moveaxis(centre + across[..., None] * right + below[..., None] * down, -1, 0))


def xmp(**tags):
    body = "".join(f"<GPano:{name}>{value}</GPano:{name}>" for name, value in tags.items())
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description xmlns:GPano="http://ns.google.com/photos/1.0/panorama/">{body}</rdf:Description>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()


def toy(turn, tilt=0.25, size=(192, 128)):
    """RGBA: a dark blotchy ball with a handle, turned by `turn` radians, on transparent black."""
    x, y = np.meshgrid(*[(np.arange(n) - n / 2) / (0.42 * size[1]) for n in size])
    z = np.sqrt((1 - x * x - y * y).clip(0))
    up, ahead = y * np.cos(tilt) - z * np.sin(tilt), y * np.sin(tilt) + z * np.cos(tilt)
    column, row = (np.arctan2(x, ahead) + turn) / (2 * np.pi) % 1 * 255, (up.clip(-1, 1) + 1) * 63
    rgb = cv2.remap(blotches(256, 128, 2) // 2, np.float32(column), np.float32(row), cv2.INTER_LINEAR)
    rgba = np.dstack([rgb, np.full(z.shape, 255, np.uint8)]) * (z > 0)[..., None]
    if np.cos(turn) > -0.3:
        cv2.circle(rgba, (round(size[0] / 2 + 62 * np.sin(turn)), size[1] // 2), 12, (12, 12, 12, 255), -1)
    return rgba


def hand_held(out):
    """20 forward-facing pictures on a snaking 4x5 path, each with its own small pan, tilt and roll."""
    rng, scene = np.random.default_rng(4), blotches(320, 256, 5, 12)
    for index in range(20):
        row, step = divmod(index, 5)
        column, picture = (4 - step if row % 2 else step), scene.copy()
        left, top = 140 - 4 * column, 110 - 4 * row
        picture[top : top + 48, left : left + 64] = blotches(64, 48, 6, 6)
        shake = cv2.getRotationMatrix2D((160, 128), rng.normal(0, 2), 1)
        shake[:, 2] += rng.normal(0, 6, 2) - (64 + 2 * column, 56 + 2 * row)
        save(cv2.warpAffine(picture, shake, (192, 144)), out / "hand_held" / f"image{index:03}.png")


def game_skybox(out):
    """Faces named as in game skyboxes: _rt lies left of _ft, and the caps meet _rt."""
    faces = {"rt": face("front"), "ft": face("right"), "lf": face("back"), "bk": face("left")}
    for name, rgb in (faces | {"up": face("up"), "dn": face("down")}).items():
        save(rgb, out / "skybox" / f"valley_{name}.jpg", quality=92)


def numbered_faces(out):
    """Faces numbered 0 to 5 as front, right, back, left, up and down, as Pano2VR writes them."""
    for number, name in enumerate(FACES):
        save(face(name), out / "numbered" / f"hall_o_{number}.jpg", quality=92)


def cube_in_one_picture(out):
    """A 4x3 cross, and a 1x6 strip in the order left, front, right, back, up, down."""
    gap = np.zeros_like(face("up"))
    rows = (
        [gap, face("up"), gap, gap],
        [face(n) for n in ("left", "front", "right", "back")],
        [gap, face("down"), gap, gap],
    )
    save(np.vstack([np.hstack(row) for row in rows]), out / "cross" / "cross.png")
    save(
        np.vstack([face(n) for n in ("left", "front", "right", "back", "up", "down")]),
        out / "strip" / "strip.png",
    )


def krpano_tour(out):
    """A tour's folder: six faces, with preview.jpg (a strip) and a square thumb.jpg beside them."""
    folder = out / "tour" / "hall.tiles"
    for name in FACES:
        save(face(name), folder / f"pano_{name[0]}.jpg", quality=92)
    save(
        np.vstack([face(n, 64) for n in ("left", "front", "right", "back", "up", "down")]),
        folder / "preview.jpg",
    )
    save(face("front", 60), folder / "thumb.jpg")


def phone_sweep(out):
    """A cylindrical sweep of 200 degrees with the horizon in its middle, with tags and without."""
    radius, width, height = 1024 / (2 * np.pi), 568, 160
    yaw, up = np.meshgrid((np.arange(width) - width / 2) / radius, (height / 2 - np.arange(height)) / radius)
    rgb = sample(np.sin(yaw), up, np.cos(yaw))
    tags = xmp(
        ProjectionType="cylindrical", FullPanoWidthPixels=1024, CroppedAreaLeftPixels=228,
        CroppedAreaTopPixels=-height // 2, CroppedAreaImageWidthPixels=width,
        CroppedAreaImageHeightPixels=height,
    )  # fmt: skip
    save(rgb, out / "sweep_tagged" / "sweep.jpg", quality=92, xmp=tags)
    save(rgb, out / "sweep_plain" / "IMG_0001.jpg", quality=92)


def drone_without_sky(out):
    """A full turn down to the nadir, 16384:5757 in shape, with the top of the sky missing and no tags."""
    save(world()[-360:], out / "drone" / "stitch.jpg", quality=92)


def stray_number(out):
    """Frames 1.png to 16.png, and an icon of another size called 360.png."""
    for frame in range(16):
        save(toy(frame * np.pi / 8), out / "stray" / f"{frame + 1}.png")
    save(blotches(48, 48, 7), out / "stray" / "360.png")


def radiance_sphere(out):
    """A Radiance .hdr sphere in linear light."""
    (out / "radiance").mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(out / "radiance" / "yard.hdr"), np.float32(2 * (world()[..., ::-1] / 255) ** 2.2))


def views(rows=5, columns=5):
    """An array of row, column, y, x and channel: a far wall, and a near card in front of it."""
    wall, card = blotches(160, 128, 8), blotches(40, 32, 9, 5)
    array = np.array([[wall[r : r + 96, c : c + 120] for c in range(columns)] for r in range(rows)])
    for r, c in np.ndindex(rows, columns):
        array[r, c, 40 - 3 * r : 72 - 3 * r, 50 - 3 * c : 90 - 3 * c] = card
    return array


def broken_arrays(out):
    """A good panorama beside half of an .h5 and of an .npz, and one beside a damaged .npy."""
    for name in ("halves", "header"):
        save(world(512), out / name / "room.png")
    with h5py.File(out / "halves" / "scene.h5", "w") as file:
        file["LF"] = views()
    np.savez(out / "halves" / "other.npz", LF=views())
    for path in (out / "halves" / "scene.h5", out / "halves" / "other.npz"):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    np.save(path := out / "header" / "scene.npy", views())
    path.write_bytes(path.read_bytes().replace(b"}", b" ", 1))


def not_numbers(out):
    """Floats whose red channel is NaN."""
    array = views() / 255
    array[..., 0] = np.nan
    np.save(out / "nan.npy", array)


def whole_workspace(out):
    """A MATLAB 5 file with a light field, and an object such as a "string" or a table beside it."""

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    numbers = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    handle = element(
        14,
        element(6, struct.pack("<II", 13, 0))
        + element(5, struct.pack("<ii", 6, 1))
        + element(1, b"")
        + numbers,
    )
    names = element(1, b"title") + element(1, b"MCOS") + element(1, b"string")
    scipy.io.savemat(path := out / "workspace.mat", {"LF": views()})
    path.write_bytes(path.read_bytes() + element(14, element(6, struct.pack("<II", 17, 0)) + names + handle))


def wrong_mosaic(out):
    """A mosaic of 5x5 views, to be tried with --form mosaic --grid 4x4."""
    save(np.vstack([np.hstack(row) for row in views()]), out / "mosaic.png")
