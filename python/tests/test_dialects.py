import pytest

import tagzip


def write(path, data):
    with tagzip.open(path, "wb") as file:
        file.write(data)
    return path


def test_json_fields_keep_their_types(tmp_path):
    path = write(
        tmp_path / "a.tagz", b'{"id": 1, "user": {"name": "Zo\\u00eb"}, "tags": ["a", 2.50, null]}\n'
    )
    fields = {"id": "id", "user": "user", "name": "user/name", "tags[]": "tags/item"}
    assert list(tagzip.Archive(path).records("/item", fields)) == [
        {"id": 1, "user": {"name": "Zoë"}, "name": "Zoë", "tags": ["a", 2.5, None]}
    ]


def test_a_dtd_supplies_entities(tmp_path):
    path, dtd = write(tmp_path / "a.tagz", b"<a>&firm;</a>"), tmp_path / "a.dtd"
    dtd.write_text("<!ENTITY firm 'Kettle Works'><!ENTITY % far SYSTEM '../far.ent'>%far;")
    with pytest.warns(UserWarning, match="far.ent"):
        archive = tagzip.Archive(path, dtd=dtd)
    assert list(archive.search("Kettle", text=True)) == ["Kettle Works"]
    with pytest.raises(FileNotFoundError):
        tagzip.Archive(path, dtd=tmp_path / "absent.dtd")


def test_an_encoding_that_cannot_be_read_is_named(tmp_path):
    with pytest.warns(UserWarning, match="cp437"):
        path = write(tmp_path / "a.tagz", b"<?xml version='1.0' encoding='cp437'?><a/>")
    with pytest.warns(UserWarning, match="cp437"):
        assert tagzip.Archive(path).count("a") == 1
