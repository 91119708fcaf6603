#include "fs/kinds/mdoc.h"

enum { ENCLOSURES_MAX = 16 };

/* These only change the look of their arguments. */
static const char plain_names[] =
    " It Ar Cm Ic Pa Em Sy Li Dv Ev Er Va Vt Tn Sx Ad An Cd Fa Ft Fd Lk Mt Ms No Ta Xo Xc Sh Ss Dl"
    " D1 In Lb St Fo Fc Eo Ec %A %B %C %D %I %J %N %O %P %Q %R %T %U %V ";
static const char special_names[] = " Fl Nm Ns Xr Fn Ap Pf Sm ";

enum macro_role { ROLE_ENCLOSES, ROLE_OPENS, ROLE_CLOSES, ROLE_WORD };

static const struct macro {
    const char *name;
    enum macro_role role;
    const char *text, *closer;
} macros[] = {
    {"Op", ROLE_ENCLOSES, "[", "]"}, {"Ql", ROLE_ENCLOSES, "‘", "’"},
    {"Dq", ROLE_ENCLOSES, "“", "”"}, {"Sq", ROLE_ENCLOSES, "‘", "’"},
    {"Pq", ROLE_ENCLOSES, "(", ")"}, {"Qq", ROLE_ENCLOSES, "\"", "\""},
    {"Bq", ROLE_ENCLOSES, "[", "]"}, {"Brq", ROLE_ENCLOSES, "{", "}"},
    {"Aq", ROLE_ENCLOSES, "<", ">"}, {"Oo", ROLE_OPENS, "["},
    {"Oc", ROLE_CLOSES, "]"},        {"Do", ROLE_OPENS, "“"},
    {"Dc", ROLE_CLOSES, "”"},        {"So", ROLE_OPENS, "‘"},
    {"Sc", ROLE_CLOSES, "’"},        {"Po", ROLE_OPENS, "("},
    {"Pc", ROLE_CLOSES, ")"},        {"Qo", ROLE_OPENS, "\""},
    {"Qc", ROLE_CLOSES, "\""},       {"Bo", ROLE_OPENS, "["},
    {"Bc", ROLE_CLOSES, "]"},        {"Bro", ROLE_OPENS, "{"},
    {"Brc", ROLE_CLOSES, "}"},       {"Ao", ROLE_OPENS, "<"},
    {"Ac", ROLE_CLOSES, ">"},        {"Nd", ROLE_WORD, "–"},
    {"Ux", ROLE_WORD, "UNIX"},       {"Bx", ROLE_WORD, "BSD"},
    {"Fx", ROLE_WORD, "FreeBSD"},    {"Nx", ROLE_WORD, "NetBSD"},
    {"Ox", ROLE_WORD, "OpenBSD"},    {"Dx", ROLE_WORD, "DragonFly"},
    {"Bsx", ROLE_WORD, "BSD/OS"},    {"At", ROLE_WORD, "AT&T UNIX"},
};

struct line {
    struct mdoc *mdoc;
    struct roff *roff;
    struct roff_part rest;
    const char *closers[ENCLOSURES_MAX];
    size_t closer_count;
    bool joins;    /* no space comes before the next word */
    bool in_flags; /* each word gets a dash */
};

static const struct macro *find_macro(struct bytes name) {
    for (size_t i = 0; i < COUNT_OF(macros); i++) {
        if (bytes_equal(name, bytes_of(macros[i].name)))
            return &macros[i];
    }
    return NULL;
}

static bool is_macro(const struct roff *roff, struct roff_part word) {
    struct bytes name = roff_bytes(roff, word);
    if (word.is_quoted || name.length < 2 || name.length > 3 || name.data[0] > 'Z')
        return false;
    return is_listed(plain_names, name) || is_listed(special_names, name) || find_macro(name);
}

static bool is_closing(const struct roff *roff, struct roff_part word) {
    return !word.is_quoted && is_listed(" . , : ; ) ] ? ! ", roff_bytes(roff, word));
}

/* Takes the next word if it is an argument of the macro before it. */
static bool take_operand(struct line *line, struct roff_part *word) {
    struct roff_part rest = line->rest;
    if (!roff_argument(line->roff, &rest, word) || is_macro(line->roff, *word) ||
        is_closing(line->roff, *word))
        return false;
    line->rest = rest;
    return true;
}

static void start_word(struct line *line) {
    if (!line->joins && !line->mdoc->has_spacing_off)
        show_separation(&line->roff->showing, SEPARATION_SPACE);
    line->joins = false;
}

static void attach(struct line *line, size_t at, const char *text) {
    line->roff->showing.pending = SEPARATION_NONE;
    roff_insert(line->roff, at, text);
}

static void show_word(struct line *line, struct roff_part word) {
    struct bytes text = roff_bytes(line->roff, word);
    if (is_closing(line->roff, word)) {
        line->roff->showing.pending = SEPARATION_NONE;
    } else {
        start_word(line);
        line->joins = !word.is_quoted && is_listed(" ( [ ", text);
        if (line->in_flags && !line->joins && !is_listed(" | ", text))
            roff_insert(line->roff, word.from, "-");
    }
    roff_show(line->roff, word);
}

/* As in ls(1) and open(path, flags). */
static void show_call(struct line *line) {
    struct roff_part word;
    if (!take_operand(line, &word))
        return;
    show_word(line, word);
    size_t end = word.to;
    attach(line, end, "(");
    for (bool is_first = true; take_operand(line, &word); is_first = false) {
        roff_insert(line->roff, end, is_first ? "" : ", ");
        roff_show(line->roff, word);
        end = word.to;
    }
    attach(line, end, ")");
}

static void show_name(struct line *line, struct roff_part macro) {
    struct roff_part word;
    struct roff_part *name = &line->mdoc->name;
    if (take_operand(line, &word)) {
        if (!name->to && word.to - word.from <= ROFF_STRING_MAX)
            *name = word;
        show_word(line, word);
        return;
    }
    struct visible_text decoded = {0};
    struct roff inner = {
        .showing = {.source = line->roff->showing.source, .visible = &decoded},
        .strings = line->roff->strings,
    };
    roff_show(&inner, *name);
    start_word(line);
    show_instead(&line->roff->showing, macro.from, macro.to, buffer_bytes(&decoded.text));
    visible_free(&decoded);
}

static void show_flag(struct line *line, struct roff_part macro) {
    struct roff_part word;
    line->in_flags = true;
    if (take_operand(line, &word)) {
        show_word(line, word);
        return;
    }
    start_word(line);
    roff_insert(line->roff, macro.from, "-");
    struct roff_part rest = line->rest;
    line->joins = roff_argument(line->roff, &rest, &word);
}

static void run_special(struct line *line, struct roff_part macro) {
    struct bytes name = roff_bytes(line->roff, macro);
    struct roff_part word;
    if (has_at(name, 0, "Fl")) {
        show_flag(line, macro);
    } else if (has_at(name, 0, "Nm")) {
        show_name(line, macro);
    } else if (has_at(name, 0, "Xr") || has_at(name, 0, "Fn")) {
        show_call(line);
    } else if (has_at(name, 0, "Sm")) {
        show_separation(&line->roff->showing, SEPARATION_SPACE);
        line->mdoc->has_spacing_off =
            take_operand(line, &word) && has_at(roff_bytes(line->roff, word), 0, "off");
    } else {
        if (has_at(name, 0, "Ap"))
            attach(line, macro.from, "'");
        else if (has_at(name, 0, "Pf") && take_operand(line, &word))
            show_word(line, word);
        line->joins = true;
    }
}

static void run_macro(struct line *line, struct roff_part word) {
    struct bytes name = roff_bytes(line->roff, word);
    const struct macro *macro = find_macro(name);
    line->in_flags = false;
    if (!macro) {
        if (is_listed(special_names, name))
            run_special(line, word);
    } else if (macro->role == ROLE_CLOSES) {
        attach(line, word.from, macro->text);
    } else {
        start_word(line);
        show_instead(&line->roff->showing, word.from, word.to, bytes_of(macro->text));
        line->joins = macro->role != ROLE_WORD;
        if (macro->closer && line->closer_count < ENCLOSURES_MAX)
            line->closers[line->closer_count++] = macro->closer;
    }
}

/* Where the punctuation at the end of a line starts, which stays outside any enclosure. */
static size_t end_of_words(const struct roff *roff, struct roff_part rest) {
    size_t end = rest.from;
    for (struct roff_part word; roff_argument(roff, &rest, &word);) {
        if (!is_closing(roff, word))
            end = rest.from;
    }
    return end;
}

bool mdoc_show(struct mdoc *mdoc, struct roff *roff, struct roff_part whole) {
    struct roff_part word;
    struct roff_part rest = whole;
    if (!roff_argument(roff, &rest, &word) || !is_macro(roff, word))
        return false;
    struct line line = {.mdoc = mdoc, .roff = roff, .rest = whole, .joins = true};
    line.rest.to = end_of_words(roff, whole);
    while (roff_argument(roff, &line.rest, &word)) {
        if (is_macro(roff, word))
            run_macro(&line, word);
        else
            show_word(&line, word);
    }
    while (line.closer_count)
        attach(&line, line.rest.to, line.closers[--line.closer_count]);
    line.rest.to = whole.to;
    while (roff_argument(roff, &line.rest, &word))
        show_word(&line, word);
    bool is_open = line.joins && !is_listed(" It Xo Xc Sm ", roff_bytes(roff, word));
    roff->joins_next_line |= mdoc->has_spacing_off || (is_open && roff->showing.pending == 0);
    return true;
}
