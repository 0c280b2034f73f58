"""The commands `embed` and `extract`, and their files."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from polarcoord import extract
from polarcoord.watermark.files import read_key
from support.command_line import command_line

PAYLOAD = bytes(range(60))


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("POLARCOORD_WATERMARK_KEY", "a secret")
    Path("payload").write_bytes(PAYLOAD)
    picture("L").save("cover.png")
    return command_line(capsys, monkeypatch)


def picture(mode):
    return Image.frombytes(mode, (48, 40), np.random.default_rng(0).bytes(48 * 40 * 4))


def pixels(name):
    with Image.open(name) as image:
        return np.array(image).astype(np.int64)


@pytest.mark.parametrize(
    ("mode", "cover", "out"),
    [
        *[(mode, "in.png", "out.png") for mode in ("1", "L", "LA", "RGB", "RGBA", "I;16")],
        *[(mode, "in.tif", "out.TIFF") for mode in ("1", "CMYK", "I", "I;16B")],
        ("RGB", "in.jpg", "out.bmp"),
        ("I;16", "in.pgm", "out.pgm"),
    ],
)
def test_a_picture_keeps_its_mode_and_its_opacity(cli, mode, cover, out):
    picture(mode).save(cover)
    said = cli("embed", cover, "payload", "--out", out, "--json").json
    moves = pixels(out) - pixels(cover)
    assert said == {"bytes": 60, "elements": moves.size, "changed": np.count_nonzero(moves)}
    assert abs(moves).max() == 1
    assert not (mode.endswith("A") and moves[..., -1].any())
    assert cli("extract", out, "--out", "back").status == 0
    assert Path("back").read_bytes() == PAYLOAD


def test_a_pixels_costs_go_for_each_colour_and_python_reads_the_mark(cli):
    picture("RGB").save("colour.png")
    costs = np.ones((2, 40, 48))
    costs[0, :20], costs[1, 20:] = np.inf, np.inf
    np.save("costs.npy", costs)
    assert not cli(
        "embed", "colour.png", "payload", "--costs", "costs.npy", "--out", "m.npy"
    ).status
    moves = np.load("m.npy") - pixels("colour.png")
    assert (moves[:20].max(), moves[20:].min()) == (0, 0)
    assert extract(np.load("m.npy"), key="a secret") == PAYLOAD


def test_a_key_is_the_same_from_any_place_and_any_editor(cli, monkeypatch):
    cli("embed", "cover.png", "payload", "--out", "m.png")
    monkeypatch.delenv("POLARCOORD_WATERMARK_KEY")
    assert "--key-file FILE" in cli("extract", "m.png", "--out", "back").err
    assert "no mark" in cli("extract", "m.png", "--out", "back", "--key", "another").err
    assert not Path("back").exists()
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        Path("key").write_bytes("a secret\r\n".encode(encoding))
        assert cli("extract", "m.png", "--out", encoding, "--key-file", "key").status == 0
    Path("key").write_bytes(raw := b"\n\xff\x00 \n")
    assert read_key("key") == raw


def deep_colour_png():
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + zlib.crc32(kind + data).to_bytes(4)

    head = chunk(b"IHDR", struct.pack(">IIBBBBB", 40, 40, 16, 2, 0, 0, 0))
    body = chunk(b"IDAT", zlib.compress(bytes(40 * 241)))
    return b"\x89PNG\r\n\x1a\n" + head + body + chunk(b"IEND", b"")


@pytest.mark.parametrize(
    ("cover", "options", "named"),
    [
        ("cover.png", ["--out", "m.jpg"], "lossy"),
        ("cover.png", ["--out", "m.webp"], "lossy"),
        ("cover.png", ["--out", "./cover.png"], "never overwritten"),
        ("cover.png", ["--out", "m.png", "--costs", "payload"], "payload: this is no whole .npy"),
        ("cover.png", ["--out", "m.png", "--channel", "bsc:0.1"], "must hold bits"),
        ("payload", ["--out", "m.png"], "neither a picture"),
        ("cut.png", ["--out", "m.png"], "cannot be read"),
        ("palette.png", ["--out", "m.png"], "palette"),
        ("deep.png", ["--out", "m.png"], "16 bits"),
        ("float.tif", ["--out", "m.tif"], "whole numbers"),
        ("pages.tif", ["--out", "m.tif"], "several pages"),
        ("alpha.png", ["--out", "m.ppm"], "cannot hold"),
        ("row.npy", ["--out", "m.png"], "cannot hold"),
        ("row.npy", ["--out", "m.npy"], "at most"),
    ],
)
def test_what_cannot_be_done_is_refused_and_nothing_is_written(cli, cover, options, named):
    picture("L").convert("P").save("palette.png")
    picture("L").convert("F").save("float.tif")
    picture("L").save("pages.tif", save_all=True, append_images=[picture("L")])
    picture("RGBA").save("alpha.png")
    Path("deep.png").write_bytes(deep_colour_png())
    Path("cut.png").write_bytes(Path("cover.png").read_bytes()[:500])
    np.save("row.npy", np.arange(300))
    before = {file: file.read_bytes() for file in Path().iterdir()}
    done = cli("embed", cover, "payload", *options)
    assert done.status == 2
    assert named in done.err
    assert {file: file.read_bytes() for file in Path().iterdir()} == before
