import pytest

import rainband as rb
from rainband.core.notes import keep_notes
from rainband.tabular.sources import decode

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
WESTERN = ["Zürich", "São João", "St John\u2019s", "É", "Þórshöfn", "°C", "Hill"]


def tables(name):
    yield f"id,name,lon,lat\na,{name},8.5,47.3\n"
    yield "time;gauge;rain\r\n" + f"2020-01-01 00:00;{name};0,2\r\n" * 300


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_a_few_accented_letters_are_read_rightly(encoding):
    names = WESTERN if encoding == "cp1252" else [*WESTERN, "Łódź", "東京", "\u22123"]
    for name in names:
        for text in tables(name):
            assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_accent_far_into_a_padded_file_is_read_rightly(encoding):
    text = "2020-01-01 00:00,0.2\n" * 20_000 + "Zürich\n\x1a"
    assert decode(text.encode(encoding) + bytes(500)) == text


@pytest.mark.parametrize(("encoding", "said"), [("cp1252", "Windows-1252"), ("utf-16", "UTF-16")])
def test_an_encoding_other_than_utf8_is_named(encoding, said):
    with pytest.warns(rb.RainbandWarning, match=f"read as {said}"):
        decode("id,name\na,Zürich\n".encode(encoding))


def test_nothing_is_said_of_utf8_or_of_an_encoding_that_was_given():
    with keep_notes() as notes:
        for data in (b"", b"id\na\n", "Zürich".encode(), "Zürich".encode("utf-8-sig")):
            decode(data)
        assert decode("Łódź".encode("cp1250"), "cp1250") == "Łódź"
    assert notes == []


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (bytes(range(256)) * 9, None, "not text"),
        (b"Z\xfcrich", "utf-8", "not text"),
        (b"id", "nonsense", "Unknown encoding"),
    ],
    ids=["binary", "wrong encoding", "unknown encoding"],
)
def test_what_cannot_be_decoded_is_refused(data, encoding, message):
    with pytest.raises(rb.InputError, match=message):
        decode(data, encoding)
