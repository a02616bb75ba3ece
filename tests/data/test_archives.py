import gzip

import pytest

from pregao.data import InputError, import_files
from pregao.data.readers import sources

TEXT = "date,series,value\n2008-01-02,PTAX,1.77\n"
PROGRAM = b"MZ" + bytes(500)


def test_every_layer_is_opened(read, files):
    inner = files.zip({"a.csv.gz": gzip.compress(TEXT.encode())}, prefix=PROGRAM)
    content = gzip.compress(files.zip({"RE080102.ex_": inner, "__MACOSX/._a": "x"}))
    assert read(content, "value", table="series") == [(1.77,)]


def test_nesting_is_limited(read, files):
    content = TEXT
    for _ in range(sources.DEEPEST_NESTING):
        content = files.zip({"inner": content})
    assert read(content, "value", table="series") == [(1.77,)]
    with pytest.raises(InputError, match="nested 5 deep"):
        read(files.zip({"inner": content}))


def test_expansion_is_limited_over_all_layers(read, files, monkeypatch):
    monkeypatch.setattr(sources, "_FREE_EXPANSION", 0)
    blank = b"\n" * 3_000_000
    for content in (files.zip({"a": files.zip({"b": blank})}), gzip.compress(blank)):
        with pytest.raises(InputError, match="expands to over 300 times"):
            read(content)


def test_size_is_limited(read, files, monkeypatch):
    monkeypatch.setattr(sources, "LARGEST_FILE", 1000)
    with pytest.raises(InputError, match=r"file\.txt/big\.csv: a file may have"):
        read(files.zip({"big.csv": TEXT * 100}))


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(read, files):
    rows = [["date", "value"], *[[]] * 20_000, [None] * 16_000 + ["stray"]]
    with pytest.raises(InputError, match="Delete stray cells"):
        read(files.workbook(Data=rows))


def test_a_damaged_archive_leaves_no_store(store, files):
    with pytest.raises(InputError, match=r"file1\.csv: the archive is damaged"):
        store.add(TEXT, files.zip({"a.csv": TEXT})[:-30])
    assert not store.path.exists()


def test_files_without_data_are_reported_and_do_not_stop_a_folder(store, files):
    folder = store.folder / "downloads"
    folder.mkdir()
    (folder / "PR080101.zip").write_bytes(files.zip({}))
    (folder / "ptax.csv").write_text(TEXT)
    (folder / "readme.txt").write_text("Saved last week.")
    report = import_files(folder, store.path)
    assert report.files["format"].tolist() == ["empty file", "CSV", "not recognised"]
    assert "holds no data" in report.notes[0]
    assert "readme.txt: the format is not known" in report.notes[1]
    with pytest.raises(InputError, match="the format is not known"):
        import_files(folder / "readme.txt", store.path)
