"""Documents that are zips: docx, odt, EPUB and their relatives."""

import pytest

from containers import zipped
from harness import pack_files, printed, run, search


def runs(*texts):
    return "".join(f"<w:r><w:t>{text}</w:t></w:r>" for text in texts)


def word_part(*paragraphs):
    return '<w:x xmlns:w="w">' + "".join(f"<w:p>{p}</w:p>" for p in paragraphs) + "</w:x>"


def docx(body, **others):
    return zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": body,
                   **{f"word/{name}.xml": part for name, part in others.items()}})


def odt(body, manifest="<manifest/>"):
    return zipped({"mimetype": "application/vnd.oasis.opendocument.text",
                   "content.xml": f"<office:text>{body}</office:text>",
                   "META-INF/manifest.xml": manifest})


def epub(others=()):
    return zipped({
        "mimetype": "application/epub+zip",
        "META-INF/container.xml": '<container><rootfile full-path="b/book.opf"/></container>',
        "b/book.opf": '<package><item id="z" href="../end%20part.html"/><item id="a" href="t/z.html"/>'
                      '<spine><itemref idref="a"/><itemref idref="z"/></spine></package>',
        "end part.html": "<html><p>the wh<i>ale</i> dives</p></html>",
        "b/t/z.html": '<html><head><title/></head><p class="opening">Call&nbsp;me</p></html>',
        **dict(others)})


BOX = f"<w:txbxContent><w:p>{runs('boxed')}</w:p></w:txbxContent>"
FILES = {
    "docx": docx(word_part(
        '<w:pPr><w:tabs><w:tab w:pos="1"/></w:tabs></w:pPr>' + runs("café in") + BOX
        + "<w:del><w:r><w:delText>struck</w:delText></w:r></w:del>" + runs("voice")
        + "<w:tab/>" + runs("due") + "<w:br/>" + runs("well") + "<w:noBreakHyphen/>" + runs("paid"),
        runs("second")), footnotes=word_part(runs("small ", "print"))),
    "shuffled": zipped({"media/a.txt": "", "word/document.xml": word_part(runs("mar", "igold"))}),
    "odt": odt("<text:tracked-changes><text:p>struck</text:p></text:tracked-changes>"
               "<text:h>Head</text:h><text:p>sun<text:span>flower</text:span><text:note>"
               "<text:note-citation>1</text:note-citation><text:p>a gloss</text:p></text:note>"
               "<text:s/>seed<text:tab/>oil<text:line-break/>press</text:p>"),
    "pptx": zipped({"ppt/presentation.xml": "<p/>",
                    **{f"ppt/slides/slide{n}.xml": word_part(runs("topic", str(n)))
                       for n in range(10, 0, -1)}}),
    "xlsx": zipped({"xl/workbook.xml": "<w/>",
                    "xl/sharedStrings.xml": "<sst><si><r><t>tur</t></r><r><t>nover</t></r></si></sst>",
                    "xl/worksheets/sheet1.xml": '<s><c t="s"><v>777</v></c><c><v>4096</v></c></s>'}),
    "epub": epub(),
    "plain": zipped({"word/list.txt": "aardvark"}),
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("office"), FILES)


def text_of(store, path):
    return run("cat", "--text", store, path).stdout.decode()


@pytest.mark.parametrize("path, text", [
    ("docx", "café invoice\tdue\nwell-paid\nboxed\nsecond\nsmall print\n"),
    ("shuffled", "marigold\n"),
    ("odt", "Head\nsunflower seed\toil\npress\na gloss\n"),
    ("pptx", "".join(f"topic{n}\n" for n in range(1, 11))),
    ("xlsx", "turnover\n4096\n"),
    ("epub", "Call\xa0me\nthe whale dives\n"),
])
def test_text(store, path, text):
    assert text_of(store, path) == text
    assert search(store, " ".join(text.split())) == [path]


def test_results_name_the_place(store):
    assert "chapter 2" in printed(store, "whale")
    assert "slide 10" in printed(store, "topic10")
    assert "footnotes" in printed(store, "small print")


def test_a_zip_that_only_starts_like_a_document_is_a_zip(store):
    assert "word/list.txt" in printed(store, "aardvark")


def test_what_cannot_be_read_is_noted_and_the_rest_is_searched(tmp_path):
    locks = '<encryption><CipherReference URI="%s"/></encryption>'
    store = pack_files(tmp_path, {
        "torn": docx(word_part(runs("ear", "ly"), "</w:q>"), header1=word_part(runs("masthead"))),
        "sealed": odt("scrambled", "<m><manifest:encryption-data/></m>"),
        "locked": epub({"META-INF/encryption.xml": locks % "b/t/z.html"}),
        "fonts": epub({"META-INF/encryption.xml": locks % "b/font.otf"})})
    assert search(store, "early") == search(store, "masthead") == ["torn"]
    assert search(store, "whale dives") == ["fonts", "locked"]
    assert search(store, "call me") == ["fonts"]
    skipped = run("stats", "--skipped", store).stdout.decode().splitlines()
    for name, reason in ("torn", "mismatched tag"), ("sealed", "encrypted"), ("locked", "DRM"):
        assert [line for line in skipped if name in line and reason in line]
    assert not [line for line in skipped if "fonts" in line]


def test_the_pages_of_a_book_outside_its_spine_are_read(tmp_path):
    package = ('<package><item id="n" href="nav.xhtml" media-type="application/xhtml+xml"/>'
               '<item id="a" href="t/z.html"/><spine><itemref idref="a"/></spine></package>')
    store = pack_files(tmp_path, {"book": epub({"b/book.opf": package, "b/nav.xhtml": "<html><li>Loomings</li></html>"})})
    assert printed(store, "loomings") == "book:2:[b/nav.xhtml] Loomings\n"


def test_a_spreadsheet_has_its_escapes_decoded_and_its_sheets_named(tmp_path):
    cell = "net_x000D_\nsum_x000d_caf_x00E9_ _xD840__xDC00_ _x005F_x000D_ _xD800_ _x00G0_"
    store = pack_files(tmp_path, {"book": zipped({
        "xl/workbook.xml": '<w><sheets><sheet name="R&amp;D"/><sheet name="Payroll"/></sheets></w>',
        "xl/sharedStrings.xml": f"<sst><si><t>{cell}</t></si></sst>"})})
    assert text_of(store, "book") == "net\nsum\ncafé \U00020000 _x000D_ _xD800_ _x00G0_\nR&D\nPayroll\n"
    assert "[sheets] Payroll" in printed(store, "payroll")


def test_a_book_gives_its_metadata_and_its_ruby(tmp_path):
    package = ("<package><metadata><dc:title>Moby</dc:title><dc:creator>Melville</dc:creator>"
               "<dc:language>en</dc:language><dc:description>A hunt</dc:description></metadata>"
               '<item id="a" href="t/z.html"/><spine><itemref idref="a"/></spine></package>')
    page = "<html><p>大<ruby>阪<rt>さか</rt></ruby>府</p></html>"
    store = pack_files(tmp_path, {"book": epub({"b/book.opf": package, "b/t/z.html": page})})
    assert text_of(store, "book") == "Moby\nMelville\nA hunt\n大阪府\nさか\n"
    assert "[metadata] Melville" in printed(store, "melville")
