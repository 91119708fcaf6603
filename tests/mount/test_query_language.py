"""The query language by example, and what becomes of bad queries."""

import errno
import re
import subprocess

import pytest

import reference
from harness import NOBODY, errno_of, mounted, needs_root, pack_files, refused, search

# topic: (texts, {query: the texts that it matches})
EXAMPLES = {
    "wildcards": ("text|taxt|txt|Tixt|téxt|te xt|teext", {
        "t?xt": "text|taxt|Tixt|téxt", "t*xt": "text|taxt|txt|Tixt|téxt|teext", "T*": "Tixt",
        "t[aei]xt": "text|taxt|Tixt", "t[a-f]xt": "text|taxt", "t[^ae]xt": "Tixt|téxt",
        "* *": "te xt", "{t(e|ai)*xt}": "text|txt|teext", "{te{2,3}.t}": "teext", "{ex}": ""}),
    "errors": ("text|next|ext|atext|texts|teaxt|tet|nest", {
        "text~1": "text|next|ext|atext|texts|teaxt|tet", "<te>xt~1": "text|atext|texts|teaxt|tet",
        "<text>~1": "text|atext|texts", "<text>": "", "n?s<t>~1": "next|nest", "{ne+st}~1": "next|nest",
        "(?cost=1:2:2)text~1": "text|atext|texts|teaxt", "(?cost=2:1:2)text~1": "text|ext|tet",
        "(?cost=3:3:1)text~2": "text|next|nest"}),
    "phrase errors": ("red rose|rod rose|rod rise|red risk|rod risk", {
        "(?k=1)red rose": "red rose|rod rose", "(?k=2)red rose": "red rose|rod rose|rod rise|red risk",
        "(?k=2)red rose~1": "red rose|rod rose|rod rise", "(?k=3)<red> rose": "red rose|red risk"}),
    "case and accents": ("cafe|Café|CAFE|Straße|strasse|कि|क", {
        "(?i)Cafe": "cafe|CAFE", "(?c)cafe": "cafe", "(?a)cafe": "cafe|Café|CAFE", "(?a)Cafe": "Café",
        "(?a,c)café": "cafe", "stra?e": "Straße", "stra??e": "Straße|strasse",
        "*ß*": "Straße|strasse", "(?a)क": "क"}),
    "stop words": ("rose in the garden|rose garden|rose red garden|rose of", {
        "(?s)rose garden": "rose in the garden|rose garden", "(?s)rose * garden": "rose red garden",
        "(?s)the rose of a garden": "rose in the garden|rose garden", "(?s)th?": ""}),
    "operators": ("a|b|a b|b c|a & b|a != b|c!!", {
        "a & b": "a b|a & b|a != b", "a & !b": "a", "a | b & c": "a|a b|b c|a & b|a != b",
        "!b": "a|c!!", 'a "&" b': "a & b", "a&b": "", "!=": "a != b", "!!": "c!!"}),
    "quotes and escapes": ("is it?|is its|and/or|.net|a  b|a b|café|<b>", {
        '"is it?"': "is it?", r"it\?": "is it?", "it?": "is its", r"and\x2for": "and/or",
        r"\.net": ".net", '".net"': ".net", r"a\ b": "a b", r"caf\xe9": "café", "<b>": "<b>",
        "a\tb": "a  b|a b", "a\u00a0b": "a  b|a b", "a\r\nb": "a  b|a b"}),
    "unspaced scripts": ("图书馆|图馆|图x馆", {"图?馆": "图书馆|图x馆", "{[图书]}馆": "图书馆|图馆"}),
}


@pytest.mark.parametrize("topic", EXAMPLES)
def test_examples(topic, serve):
    listed, answers = EXAMPLES[topic]
    files = {f"f{n}": text for n, text in enumerate(listed.split("|"))}
    texts = {name: reference.Text(text) for name, text in files.items()}
    for ask in serve(files).names, lambda query: reference.matching_files(texts, query):
        assert {query: "|".join(map(files.get, ask(query))) for query in answers} == answers


def test_negation_alone_lists_only_text_files(serve):
    mount = serve({"with": "rose", "without": "tulip", "binary": bytes(range(256)) * 9})
    assert mount.names("!rose") == ["without"]
    assert mount.report("!rose") == "" and mount.report("!rose", ".count") == "0\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_stop_words_from_a_file(tmp_path, serve, encoding):
    listed = tmp_path / "stop"
    listed.write_bytes("Für\r\n# the\r\ndie\r\n".encode(encoding))
    mount = serve({"de": "Rosen für die Dame", "en": "Rosen the Dame"}, f"stopwords={listed}")
    assert mount.names("(?s)rosen dame") == ["de"]
    assert search(tmp_path / "store", "(?s)rosen dame", flags=["--stopwords", listed]) == ["de"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("store"), {
        "a": "a" * 255, "ab": "a" * 254 + "b", "dream": "x" * 70 + "dream" + "y" * 90,
        "late": "x" * 71 + "dream", "five": "one two three four five", "short": "abcd"})


@pytest.fixture(scope="module")
def served(store):
    with mounted(store, store.parent / "mnt") as mount:
        yield mount


def test_a_missing_stop_word_file_is_refused(store, point):
    assert "absent" in refused("mount", store, point.root, "-o", "stopwords=absent")
    assert "absent" in refused("search", "--stopwords", "absent", store, "one")


# The fault is just after the ▸.
MALFORMED = [
    "t▸[ab", "t▸[]", "t[▸z-a]", "t[▸[:alpha:]]", "▸{ab", "{a▸(b}", "{a▸)}", "{▸*a}", "▸{}", "{a▸{3,2}}",
    "{a▸{x}}", "{▸^a}", r"{▸\d}", "ab▸{c}", "{a}▸b", "rose▸~", "rose▸~0", "rose▸~4", "rose▸~1x",
    "▸<text~1", 'say ▸"it', "it▸\\", r"a▸\xZ1", r"a▸\x00", "(?▸z)a", "(?i,▸c)a", "(?▸k=4)a", "▸(?i",
    "(?▸cost=1:1)a", "(?▸cost=0:1:1)a", "(?▸cost=1:1:10)a", "(?i)▸", "a & ▸", "a | ▸(?i)b",
    "(?s)▸of the", "café é▸[", "{a▸{256}}", "{a▸{99999999999}}", "▸{(a{255}){255}}",
    "▸{" + "(" * 9 + "a" + "){255}" * 9 + "}", "{" + "(" * 32 + "▸(a" + ")" * 33 + "}",
    "{(a{250}){8}} " * 4 + "▸{a{250}}",
    "(?▸lines)a", "(?s▸tems)a", "(?▸near)a & b", "(?▸near=1001)a & b", "(?▸stem=klingon)a", "(?stem,▸stem=de)a", "(?▸name=)a",
    "(?▸name=[a)b", r"(?▸name=src\x2f)a", "(?▸newer=yesterday)a", "(?▸older=2026-02-30)a",
    "(?▸newer=26-01-31)a", "(?▸older=7)a", "(?g,▸any)a", "(?any,▸near=2)a", "(?any)▸?!", "(?any,s)▸of the",
    "(?F,▸stem)a", "(?name=README,▸g,E)a", "(?g)▸( a | b", "(?g)▸( a ) b", "(?g)a ▸)", "(?g)(▸ )",
    "(?g)( ( a )▸)", "(?g,near=1)a & ▸!( b & c )", "(?g)" + "( " * 32 + "▸( a" + " )" * 33]


@pytest.mark.parametrize("marked", MALFORMED, ids=range(len(MALFORMED)))
def test_a_malformed_query_is_pointed_at(store, served, marked):
    query = marked.replace("▸", "")
    pointer = f"  {query}\n  {' ' * marked.index('▸')}^\n"
    message = refused("search", store, query)
    assert message.endswith(pointer)
    assert errno_of(served.names, query) == errno.EINVAL
    log = (served / ".search/.errors").read_text()
    assert log.endswith(pointer) and re.search("malformed query: .*", message)[0] in log


def test_the_pointer_allows_for_wide_and_control_characters(store):
    *_, shown, pointer = refused("search", store, "图\x1b t[").splitlines()
    assert "\x1b" not in shown and pointer.index("^") == shown.rindex("[") + 1


def test_reports_of_a_malformed_query_fail(served):
    assert errno_of(served.report, "t[", ".count") == errno.EINVAL


def test_an_overlong_query_is_refused(store):
    assert "1024" in refused("search", store, "a " * 513)


@needs_root
def test_errors_belong_to_their_caller(serve):
    mount = serve({"file": "rose"}, "allow_other")
    assert errno_of(mount.names, "secret[") == errno.EINVAL
    log = subprocess.run("ls .search/own[; cat .search/.errors", shell=True, cwd=mount.root,
                         user=NOBODY, capture_output=True, text=True).stdout
    assert "own[" in log and "secret" not in log


DEMANDING = {
    "{.{0,70}dream.{0,90}}": "dream", "{.{0,70}dream.{0,90}}~2": "dream late", "{(a*)*b}": "ab",
    "{(a|aa)+(a?){200}b}": "ab", "* * * * *": "five", "a~3": "five short", "*a" * 120 + "*b": "ab",
    "{a{255}}": "a", "{.*a.{200}}": "a ab", "{(a{0,45}){45}b}~1": "a ab", "a" * 255 + "~1": "a ab",
    "{" + "(" * 32 + "a" + ")*" * 32 + "}": "a", " | ".join(["one"] * 170): "five"}


@pytest.mark.parametrize("query", DEMANDING, ids=range(len(DEMANDING)))
def test_nothing_within_the_limits_is_exponential(served, query):
    assert served.names(query) == DEMANDING[query].split()
