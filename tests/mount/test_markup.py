"""HTML, XML and manual pages: what a reader sees is found, and so is what was written."""

import gzip
import html
import html.entities
import random

import pytest

from harness import pack_files, printed, run, search

PAGE = """<!DOCTYPE html>
<html><head><title>Caf&eacute; menu</title>
<style>p { colour: mauve }</style></head>
<body><p class="lead">a <a href="x.html" title="1 > 0">red</a>&nbsp;<b>r</b>o<!-- <p> -->se
grows<script>hidden()</script> here</p><p>left</p><p>right<br>below</p>
<table>stray<tr><td>north<td>south</table>
<p>na&#239;ve &#x65E5;&#26412; &copy2024 d&eacutej&agrave; mis</span>nested AT&T
<p>plain tulip and <i>plain</i> tulip
"""

MAN = r""".\" a secret remark
.TH LS 1
.de XX
.B unused body
..
.ie \n(.g .ds Aq \(aq
.el .ds Aq wrong
.SH OPTIONS
.TP
\fB\-\-almost\-all\fR
a \fIwhite\fP \s-1LILY\s0 isn\*(Aqt \" aside
.B "very bold"
.BR un broken ,
M\(:uller and Z\[u00FC]rich con\c
.I tinued
over\
flow
.if t \{\
typeset
.\}
onward
.TS
tab(@);
l l.
east@T{
west wing
T}
.TE
"""

MDOC = """.Dd May 1, 2020
.Dt FROB 1
.Sh NAME
.Nm frob
.Sh DESCRIPTION
The
.Nm
utility takes
.Op Fl v Ar level
as does
.Xr twiddle 8 ,
on any
.Ux
.Em sub Ns system .
"""

FILES = {
    "page": PAGE,
    "page.gz": gzip.compress(PAGE.encode()),
    "wide": "<html><p>gr<b>ü</b>ne Wiese</p></html>".encode("utf-16"),
    "fragment": "<div><b>f</b>ragrant herb</div>\n",
    "xhtml": '<?xml version="1.0"?><html><head><title/><script src="a"/></head><p><b>q</b>uince',
    "notes.md": "<p>logo</p>\n\n# Title\n\n<b>m</b>arkdown\n\n<p>end</p>\n",
    "code.c": 'puts("<html><b>s</b>ource</html>");\n',
    "book": '<?xml version="1.0"?>\n<book><a>one</a><b>two</b>\n<para><em>d</em>aisy cha&icirc;ne'
            "<br/>next <![CDATA[x<y]]>z</para></book>",
    "records": "<row><k>alpha</k></row>\n<row><k>b&#233;ta</k></row>\n",
    "declared": '<!DOCTYPE d [<!ENTITY co "Acme Widgets">]><d>by &co; today</d>',
    "ls.1": MAN,
    "frob.1": MDOC,
}
HTML = ["page", "page.gz"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("markup"), FILES)


def skipped(store):
    return run("stats", "--skipped", store).stdout.decode()


@pytest.mark.parametrize("paths, queries", [
    (HTML, ["café menu a red rose grows here", "left right below", "stray north south", "naïve 日本",
            "déjà misnested", '"©2024"', "class lead", "href", "mauve", "hidden", "eacute"]),
    (["wide"], ["grüne wiese"]),
    (["fragment"], ["fragrant herb"]),
    (["xhtml"], ["quince"]),
    (["book"], ["one two daisy chaîne next x yz", "para"]),
    (["records"], ["alpha béta"]),
    (["declared"], ["by acme widgets today"]),
    (["ls.1"], ["options almost-all a white lily isn't very bold unbroken", "secret remark",
                "müller and zürich continued overflow onward east west wing", "unused body"]),
    (["frob.1"], ["the frob utility takes v level as does twiddle 8 on any unix subsystem",
                  '"-v level"', '"twiddle(8),"']),
    ([], ["leftright", "rightbelow", "northsouth", "onetwo", "grows hidden", "markdown", "source",
          "overflow typeset"]),
])
def test_phrases(store, paths, queries):
    assert {query: search(store, query) for query in queries} == dict.fromkeys(queries, paths)


def test_sound_markup_is_not_listed_as_skipped(store):
    assert not [name for name in FILES if name in skipped(store).split()]


def test_results_give_the_lines_of_the_markup(store):
    assert printed(store, "white lily").startswith("ls.1:11:")
    assert printed(store, "daisy").startswith("book:3:")


def test_a_place_that_matches_both_ways_counts_once(tmp_path):
    store = pack_files(tmp_path, {"page": PAGE})
    for query in "plain", "tulip", "plain tulip":
        assert printed(store, query, "--count").split(":")[-1].strip() == "2"


def test_every_named_letter_is_decoded(tmp_path):
    names = [name for name, text in html.entities.html5.items()
             if text.isalpha() and "\xc0" <= text < "\u0500"]
    words = [f"x&{name}0" for name in names]
    store = pack_files(tmp_path, {"page": "<html>" + " ".join(words)})
    for at in range(0, len(words), 25):
        assert search(store, html.unescape(" ".join(words[at:at + 25]))) == ["page"]


def test_a_long_page_is_read_throughout(tmp_path):
    chance = random.Random(1)
    fillers = ["<!-- %s -->", "<script>'%s'</script>", "<img alt='%s'>"]
    cells = "".join(
        f"<tr><td><b>c</b>ell{n}{chance.choice(fillers) % ('<i>no ' * chance.choice([0, 9, 9000]))}"
        for n in range(30))
    store = pack_files(tmp_path, {"long": f"<html><table>{cells}</table>",
                                  "deep": "<html>" + "<span>" * 20_000 + "<b>b</b>ot\0<b>t</b>om"})
    assert search(store, " ".join(f"cell{n}" for n in range(30))) == ["long"]
    assert search(store, "bot tom") == ["deep"]


def test_malformed_xml_is_read_up_to_the_fault(tmp_path):
    store = pack_files(tmp_path, {"bad": '<?xml version="1.0"?><p><b>e</b>arly\n</q> late</p>'})
    assert search(store, "early") == search(store, "late") == ["bad"]
    assert "mismatched tag at line 2" in skipped(store)


def test_entities_neither_load_files_nor_grow_without_bound(tmp_path):
    outside = tmp_path / "outside"
    outside.write_text("confidential")
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    store = pack_files(tmp_path, {
        "loads": f'<!DOCTYPE d [<!ENTITY x SYSTEM "{outside}">]><d>&x; <b>a</b>fter</d>',
        "grows": f'<!DOCTYPE d [<!ENTITY e0 "{"ha" * 20} ">{levels}]><d><b>b</b>efore &e9;</d>'})
    assert search(store, "confidential") == []
    assert search(store, "after") == ["loads"]
    assert search(store, "before") == ["grows"]
    assert "grows" in skipped(store)


CAFE = "caf&eacute; <b>no</b>ir"


def test_html_that_declares_nothing_at_its_start(tmp_path):
    pages = {
        "script": f'<script src="a.js"></script>\n<html><p>{CAFE}',
        "php": f"<?php $a->b = 1; ?>\n<!DOCTYPE html><p>{CAFE}",
        "front": f"---\ntitle: [x]\n---\n<div>{CAFE}</div>",
        "template": f'{{% extends "b" %}}\n{{% block c %}}<div>{CAFE}</div>{{% endblock %}}',
        "words": f"Hello {CAFE}<br>\n",
        "warning": f"Warning: $x = [] in a_b.php\n<html><p>{CAFE}",
        "saved": f'HTTP/1.1 200 OK\r\nETag: "x"\r\n\r\n<p>{CAFE}</p>',
        "trailing": f"<p>{CAFE}</p>\nThanks\n",
        "section": f"<section><p>x<br>{CAFE}</section>\n<footer>x</footer>",
        "article": f"<article>x<br>{CAFE}</article>",
        "rows": f"<tr><td>a</td></tr><tr><td>x<br>{CAFE}</td></tr>",
        "licence": f"<!-- {'terms ' * 12_000}--><p>{CAFE}",
        "custom": f"<my-app>x<br>{CAFE}</my-app>",
    }
    store = pack_files(tmp_path, {
        **pages,
        "c": f"/* {CAFE} */\n", "pod": f"=head1 NAME\n\n{CAFE}\n", "rst": f"Use::\n\n  {CAFE}\n",
        "markdown": f"---\ntitle: x\n---\nSome {CAFE}\n\n## More\n",
        "docbook": "<section><para>one</para><para>t<q>w</q>o</para></section>"})
    assert search(store, "café noir") == sorted(pages)
    assert search(store, "one two") == ["docbook"]


def test_values_of_attributes_are_decoded_where_they_cut_no_phrase(tmp_path):
    value = '"caf&#233; noir &amp; th&eacute;"'
    found = {
        "meta": f"<html><head><meta content={value}></head>",
        "block": f"<p>a</p><div id=x title = {value}>b</div>",
        "first": f"<p>a<p><a title={value}>b</a> c</p>",
        "last": f"<p>a <img alt={value}>\n</p>",
        "record": f'<?xml version="1.0"?><a><b name={value}/></a>',
        "field": f'<?xml version="1.0"?><a><b>x</b><b name={value}>y</b></a>',
    }
    inline = {"html": f"<p>red <a title={value}>wine</a></p>",
              "xml": f'<?xml version="1.0"?><a>red <b name={value}>wine</b></a>'}
    store = pack_files(tmp_path, {**found, **inline})
    assert search(store, "café noir thé") == sorted(found)
    assert search(store, "red wine") == sorted(inline)
    assert printed(store, "noir", "--count") == f"{len(found) + len(inline)}\n"


def test_ruby_does_not_cut_a_word(tmp_path):
    store = pack_files(tmp_path, {
        "bare": "<p>大<ruby>阪<rt>さか</rt></ruby>府</p>",
        "open": "<p>大<ruby>阪<rp>(<rt><b>さか</b><rp>)</ruby>府</p>"})
    assert search(store, "大阪府") == search(store, "さか") == ["bare", "open"]
