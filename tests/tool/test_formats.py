# SPDX-License-Identifier: LGPL-2.1-or-later
"""What each format keeps, and what it cannot."""

import os
from pathlib import Path

import mutagen.apev2
import numpy as np
import pytest
import soundfile
from audio import FRAMES, clean, convert, decode, ffmpeg, probe, read_wav, snr_db, write_wav
from tool import CANNOT_WRITE, fail, succeed, warning

TAGS = {"title": "Café", "artist": "Trio", "album": "Live", "date": "2019", "track": "7"}
TAG_OPTIONS = [word for key, text in TAGS.items() for word in ("-metadata", f"{key}={text}")]
PICTURE = ["-f", "lavfi", "-i", "color=size=32x32:duration=0.5"]


@pytest.mark.parametrize(
    "name, codec, bits",
    [
        ("in.AIFF", "pcm_s16be", 16),
        ("in.aiff", "pcm_s24be", 24),
        ("in.aiff", "pcm_s8", 8),
        ("in.aifc", "pcm_s16le", 16),
        ("in.aifc", "pcm_f32be", 32),
        ("in.wav", "pcm_mulaw", 16),
        ("in.au", "pcm_mulaw", 16),
        ("in.flac", "flac", 16),
        ("in.m4a", "alac", 16),
    ],
)
def test_decoded_samples_are_kept(name: str, codec: str, bits: int) -> None:
    noisy = clean(2) + np.random.default_rng(1).normal(0, 0.02, (FRAMES, 2))
    # By way of another format, since a clean WAV would just be copied.
    assert not succeed(convert(noisy, name, "-c:a", codec, rate=8000), "OUT.CAF")["warnings"]
    assert not succeed("OUT.CAF", "OUT.WAV")["warnings"]
    assert (read_wav("OUT.WAV").bits, read_wav("OUT.WAV").rate) == (bits, 8000)
    assert np.array_equal(decode("OUT.WAV", 2), decode(name, 2))


def test_apple_lossless_keeps_24_bits() -> None:
    succeed(convert(clean(), "in.m4a", "-c:a", "alac", "-sample_fmt", "s32p"), "out.wav")
    assert read_wav("out.wav").bits == 24


def test_flac_that_states_no_length_is_not_cut_short() -> None:
    Path("in.flac").write_bytes(ffmpeg("-i", write_wav("in.wav", clean()), "-f", "flac", "-"))
    report = succeed("in.flac", "out.wav")
    assert (report["frames"], report["warnings"]) == (FRAMES, [])


@pytest.mark.parametrize("name", ["in.mp3", "in.m4a", "in.ogg", "in.opus"])
def test_lossy_input_keeps_its_place_in_time(name: str) -> None:
    samples = clean(2, 24000, 48000)
    assert not succeed(convert(samples, name, rate=48000), "out.wav")["warnings"]
    output = read_wav("out.wav")
    assert (output.bits, output.rate) == (16, 48000)
    assert len(output.samples()) - len(samples) in (0, 1)  # Ogg's end is rounded up.
    # A shift of five frames is worse than this.
    assert snr_db(samples, output.samples()[: len(samples)]) > 15


@pytest.mark.parametrize("codec, bits", [("pcm_u8", 8), ("pcm_s16le", 16), ("pcm_s24le", 24)])
def test_flac_round_trip_keeps_depth_and_samples(codec: str, bits: int) -> None:
    name = convert(clean(), "in.wav", "-af", "volume=0.9", "-c:a", codec)
    succeed(name, "out.flac")
    assert not succeed("out.flac", "back.wav")["warnings"]
    stream = probe("out.flac")
    assert (stream["bits_per_raw_sample"], stream["duration_ts"]) == (str(bits), FRAMES)
    assert read_wav("back.wav").chunks[b"data"] == read_wav(name).chunks[b"data"]


@pytest.mark.parametrize(
    "channels, mask, layout",
    [
        (4, 0x107, "4.0"),
        (6, 0x3F, "5.1"),
        (6, 0x60F, "5.1(side)"),
        (7, 0x70F, "6.1"),
        (8, 0x63F, "7.1"),
    ],
)
def test_flac_keeps_the_channel_layout(channels: int, mask: int, layout: str) -> None:
    samples = clean(channels, 500)
    succeed(write_wav("in.wav", samples, mask=mask), "out.flac")
    succeed("out.flac", "back.wav")
    assert probe("out.flac")["channel_layout"] == layout
    assert np.array_equal(decode("out.flac", channels), samples)
    assert read_wav("back.wav").mask == mask
    assert np.array_equal(read_wav("back.wav").samples(), samples)


@pytest.mark.parametrize(
    "name, channels, rate",
    [("out.mp3", 2, 44100), ("out.mp3", 1, 22050), ("out.mp3", 1, 8000), ("out.opus", 2, 48000)],
)
def test_lossy_output_keeps_length_and_place(name: str, channels: int, rate: int) -> None:
    samples = clean(channels, rate=rate)
    assert not succeed(write_wav("in.wav", samples, rate), name)["warnings"]
    output = decode(name, channels)
    assert len(output) == FRAMES
    assert snr_db(samples, output) > 20


def test_opus_keeps_surround_channels_apart() -> None:
    samples = clean(6, rate=48000)
    report = succeed(write_wav("in.wav", samples, 48000, mask=0x60F), "out.opus")
    assert "layout" in warning(report)
    output = decode("out.opus", 6)
    assert all(snr_db(samples[:, channel], output[:, channel]) > 10 for channel in (0, 1, 2, 4, 5))


@pytest.mark.parametrize("name, rate", [("out.opus", 44100), ("out.mp3", 96000)])
def test_a_rate_that_the_format_lacks_is_resampled(name: str, rate: int) -> None:
    report = succeed(write_wav("in.wav", clean(1, rate // 4, rate), rate), name)
    assert "resampling to 48000 Hz" in warning(report)
    output = decode(name)
    assert len(output) == pytest.approx(12000, abs=1)
    assert snr_db(clean(1, len(output), 48000), output) > 20


def test_mp3_mixes_surround_down() -> None:
    assert "stereo" in warning(succeed(write_wav("in.wav", clean(6), mask=0x3F), "out.mp3"))
    assert decode("out.mp3", 2).shape == (FRAMES, 2)


def test_flac_says_that_it_rounds_floats() -> None:
    name = convert(clean(), "in.wav", "-c:a", "pcm_f32le")
    assert "24 bits" in warning(succeed(name, "out.flac"))
    assert np.array_equal(decode("out.flac"), clean())


@pytest.mark.parametrize("name", ["out.flac", "out.opus", "out.mp3"])
def test_too_many_channels_for_the_format(name: str) -> None:
    assert "9 channels" in fail(CANNOT_WRITE, write_wav("in.wav", clean(9, 100)), name)


@pytest.mark.parametrize("name", ["out.wav", "out.flac", "out.opus", "out.mp3"])
def test_one_frame_is_enough(name: str) -> None:
    succeed(write_wav("in.wav", np.array([[0.25]]), 48000), name)
    # FFmpeg does not trim both ends of a lone Opus packet.
    frames = succeed("--analyze", name)["frames"] if name == "out.opus" else len(decode(name))
    assert frames == 1


@pytest.mark.parametrize(
    "source, target",
    [
        ("in.aiff", "out.flac"),
        ("in.wav", "out.flac"),
        ("in.flac", "out.mp3"),
        ("in.mp3", "out.opus"),
        ("in.m4a", "out.wav"),
    ],
)
def test_tags_are_kept(source: str, target: str) -> None:
    succeed(convert(clean(), source, *TAG_OPTIONS, "-write_id3v2", "1"), target)
    tags = probe(target)["tags"]
    assert {key: tags.get(key, "")[:4] for key in TAGS} == TAGS


@pytest.mark.parametrize("target", ["out.mp3", "out.flac", "out.m4a", "out.aiff", "out.mka"])
def test_cover_art_is_kept_and_is_not_a_video(target: str) -> None:
    ffmpeg(*PICTURE, "-frames:v", "1", "cover.png")
    convert(clean(), "in.mp3", "-i", "cover.png", "-map", "0", "-map", "1", "-c:v", "copy")
    assert not succeed("in.mp3", target)["warnings"]
    assert Path("cover.png").read_bytes() in Path(target).read_bytes()


@pytest.mark.parametrize("name", ["in.mkv", "in.mov", "in.avi"])
def test_a_video_gives_its_audio(name: str) -> None:
    convert(clean(), name, *PICTURE, "-c:v", "mpeg4", "-c:a", "pcm_s16le")
    assert "video" in warning(succeed(name, "out.wav"))
    assert np.array_equal(read_wav("out.wav").samples(), clean())


def test_cover_art_reaches_opus() -> None:
    ffmpeg(*PICTURE, "-frames:v", "1", "cover.png")
    convert(clean(), "in.flac", "-i", "cover.png", "-c:v", "copy", "-disposition:v", "attached_pic")
    succeed("in.flac", "out.opus")
    art = ffmpeg("-i", "out.opus", "-map", "0:v", "-c", "copy", "-f", "image2pipe", "-")
    assert art == Path("cover.png").read_bytes()


def sync_safe(size: int) -> bytes:
    return bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0))


@pytest.mark.parametrize("extra", ["padding", "footer", "two tags", "appended", "ape", "id3v1"])
def test_an_mp3_keeps_its_gapless_length_whatever_surrounds_it(extra: str) -> None:
    audio = Path(convert(clean(), "bare.mp3", "-b:a", "96k", "-id3v2_version", "0")).read_bytes()
    title = b"TIT2" + sync_safe(5) + b"\0\0\3Take"
    plain = b"ID3\4\0\0" + sync_safe(len(title)) + title
    fields = b"\4\0\x10" + sync_safe(len(title))
    with_footer = b"ID3" + fields + title + b"3DI" + fields
    content = {
        "padding": plain + bytes(700) + audio,
        "footer": with_footer + audio,
        "two tags": plain + bytes(10) + plain + audio,
        "appended": plain + audio + with_footer,
        "ape": plain + audio,
        "id3v1": audio + b"TAGTake".ljust(128, b"\0"),
    }
    Path("in.mp3").write_bytes(content[extra])
    if extra == "ape":
        trailer = mutagen.apev2.APEv2()
        trailer["Lyrics"] = "la " * 2000
        trailer.save("in.mp3")
    report = succeed("in.mp3", "out.flac")
    assert (report["frames"], report["warnings"]) == (FRAMES, [])
    assert probe("out.flac")["tags"]["title"] == "Take"


@pytest.mark.parametrize("frames", [1152, 1198, 2303, 4097])
@pytest.mark.parametrize("name", ["out.mp3", "out.m4a", "out.opus", "out.webm"])
def test_lossy_formats_keep_any_length(name: str, frames: int) -> None:
    succeed(write_wav("in.wav", clean(1, frames, 48000), 48000), name)
    report = succeed("--analyze", name)
    assert (report["frames"], report["warnings"]) == (frames, [])


def test_stereo_opus_survives_a_mix_to_mono() -> None:
    voice = np.random.default_rng(1).normal(0, 0.1, (24000, 1))
    samples = voice * [1, -0.5]
    succeed("--bitrate=32k", write_wav("in.wav", samples, 48000), "out.opus")
    mixed = soundfile.read("out.opus")[0].mean(axis=1)
    assert np.std(mixed) > 0.5 * np.std(samples.mean(axis=1))


@pytest.mark.parametrize("name", ["out.mp3", "out.m4a", "out.opus"])
def test_the_bit_rate_can_be_chosen(name: str) -> None:
    noise = np.random.default_rng(1).normal(0, 0.1, (96000, 2))
    succeed("--bitrate=64k", write_wav("in.wav", noise, 48000), name)
    assert os.path.getsize(name) * 8 / 2 == pytest.approx(64000, rel=0.3)


def test_channels_in_film_order_are_put_in_wav_order() -> None:
    samples = clean(6, 500)
    path = Path(convert(samples, "in.caf", "-c:a", "pcm_s16be"))
    header = path.read_bytes().index(b"chan") + 12
    left_centre_right = (123 << 16 | 6).to_bytes(4, "big")  # L C R Ls Rs LFE
    content = path.read_bytes()
    path.write_bytes(content[:header] + left_centre_right + content[header + 4 :])
    succeed("in.caf", "out.wav")
    assert np.array_equal(read_wav("out.wav").samples(), samples[:, [0, 2, 1, 5, 3, 4]])


@pytest.mark.parametrize("size", [0, 8])
def test_an_unfinished_aiff_header_gives_all_the_audio(size: int) -> None:
    content = bytearray(Path(convert(clean(), "in.aiff")).read_bytes())
    fields = {4: 0, content.index(b"COMM") + 10: 0, content.index(b"SSND") + 4: size}
    for offset, value in fields.items():
        content[offset : offset + 4] = value.to_bytes(4, "big")
    Path("in.aiff").write_bytes(content)
    assert "all the audio" in warning(succeed("in.aiff", "out.wav"))
    assert np.array_equal(read_wav("out.wav").samples(), clean())


@pytest.mark.parametrize("container", ["aiff", "au", "caf", "w64"])
def test_a_file_that_was_written_to_a_pipe_gives_all_the_audio(container: str) -> None:
    samples = clean(2, 8000)
    Path("in").write_bytes(ffmpeg("-i", write_wav("in.wav", samples), "-f", container, "-"))
    succeed("in", "out.wav")
    assert np.array_equal(read_wav("out.wav").samples(), samples)


def test_chunks_behind_the_audio_of_a_w64_are_not_audio() -> None:
    samples = clean(2, 8000)
    content = bytearray(Path(convert(samples, "in.w64")).read_bytes())
    content += b"junk" + content[28:40] + (424).to_bytes(8, "little") + b"x" * 400
    content[16:24] = len(content).to_bytes(8, "little")
    Path("in.w64").write_bytes(content)
    assert not succeed("in.w64", "out.wav")["warnings"]
    assert np.array_equal(read_wav("out.wav").samples(), samples)


def test_the_first_of_two_tracks_is_taken() -> None:
    second = write_wav("second.wav", clean(2))
    convert(clean(), "in.mka", "-i", second, "-map", "0", "-map", "1", "-c:a", "flac")
    assert "2 audio tracks" in warning(succeed("in.mka", "out.wav"))
    assert np.array_equal(read_wav("out.wav").samples(), clean())


def test_a_chained_file_that_changes_rate_is_read_to_its_end() -> None:
    parts = [convert(clean(1, rate, rate), f"{rate}.ogg", rate=rate) for rate in (16000, 32000)]
    Path("in.ogg").write_bytes(b"".join(Path(part).read_bytes() for part in parts))
    report = succeed("in.ogg", "out.wav")
    midway, lacks = report["warnings"]
    assert "midway" in midway and "tags of all but its first" in lacks
    if "this FFmpeg cannot" in midway:
        pytest.skip("FFmpeg 9 stops at a change of rate in Ogg, and the tool warns of that")
    assert report["duration_seconds"] == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    "name, options",
    [
        ("in.flac", []),
        ("in.aiff", []),
        ("in.aifc", ["-c:a", "pcm_alaw"]),
        ("in.caf", []),
        ("in.w64", []),
        ("in.au", []),
        ("in.mp3", []),
        ("in.ogg", []),
        ("in.mka", ["-c:a", "flac"]),
        ("in.m4a", ["-movflags", "faststart"]),
    ],
)
def test_a_file_cut_short_gives_what_it_has(name: str, options: list[str]) -> None:
    convert(clean(1, 64000), name, *options)
    os.truncate(name, os.path.getsize(name) * 7 // 10)
    report = succeed("--preset=speech", name, "out.wav")
    assert "cut short" in warning(report)
    # Decoders differ on a last packet that is incomplete.
    assert len(decode(name, 1, "-v", "fatal")) - 1200 <= report["frames"] < 64000
