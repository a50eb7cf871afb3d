import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thzgym.errors import ThzgymError
from thzgym.text import decode_text, printable

TEXT = 'name = "café, 20° – 5 €"\nslot_s = 0.001\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
def test_every_usual_encoding_gives_the_same_text(encoding, ending):
    assert decode_text(TEXT.replace("\n", ending).encode(encoding), "a") == TEXT


@pytest.mark.parametrize("tail", ["\0" * 4096, "\x1a"], ids=["lost power", "DOS"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_padding_at_the_end_is_no_part_of_the_text(encoding, tail):
    assert decode_text((TEXT + tail).encode(encoding), "a") == TEXT


@pytest.mark.parametrize(
    "data", [TEXT.encode("utf-16")[:-1], bytes(range(256))], ids=["cut", "binary"]
)
def test_what_is_not_text_is_refused_by_name(data):
    with pytest.raises(ThzgymError, match=r"a\\x1b\.toml"):
        decode_text(data, "a\x1b.toml")


def test_printable_escapes_only_what_cannot_be_seen():
    assert printable("é 飞\x1b[2J\n\u202e\udc80") == r"é 飞\x1b[2J\n\u202e\udc80"


@settings(derandomize=True, deadline=None, database=None)
@given(st.binary())
def test_any_bytes_give_text_or_our_error(data):
    try:
        text = decode_text(data, "a")
    except ThzgymError:
        return
    assert "\r" not in text
    assert printable(text).encode().decode().isprintable()
