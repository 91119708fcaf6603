#include "index/expression/needs.h"

#include <math.h>

#include "codec/text/unicode.h"
#include "index/expression/lexer.h"
#include "index/expression/program.h"

/* Of a counted repeat, only so many steps are written out. */
enum { COPIES_MAX = 16 };

struct need_parser {
    struct pattern_lexer lexer;
    struct pattern_lexeme ahead;
    bool is_lost;
};

/* One alternative, as it is read. */
struct branch {
    struct need all;
    struct need chain; /* its latest steps */
    bool is_one_chain; /* so far, those are all of it */
};

void need_free(struct need *need) {
    vector_each (child, &need->children)
        need_free(child);
    vector_free(&need->children);
    vector_free(&need->steps);
}

static struct pattern_lexeme take_lexeme(struct need_parser *parser) {
    struct pattern_lexeme taken = parser->ahead;
    parser->is_lost |= taken.type == LEXEME_UNKNOWN;
    parser->ahead =
        parser->is_lost ? (struct pattern_lexeme){.type = LEXEME_END} : lexer_next(&parser->lexer);
    return taken;
}

/* Without a repeat, an item stands once. */
static struct pattern_lexeme take_repeat(struct need_parser *parser) {
    return parser->ahead.type == LEXEME_REPEAT ? take_lexeme(parser)
                                               : (struct pattern_lexeme){.fewest = 1, .most = 1};
}

static void end_chain(struct branch *branch) {
    if (branch->chain.steps.count)
        vector_push(&branch->all.children, branch->chain);
    branch->chain = (struct need){.type = NEED_CHAIN};
    branch->is_one_chain = false;
}

static struct step step_of(const struct pattern_lexeme *lexeme) {
    struct step step = {.type = STEP_EDGE, .ignores_case = lexeme->ignores_case};
    if (lexeme->type == LEXEME_CLASS) {
        step.type = STEP_CLASS;
        class_ascii_members(lexeme->text, lexeme->ignores_case, step.ascii);
    } else if (lexeme->type == LEXEME_CHARACTER) {
        step.type = STEP_CHARACTER;
        step.character = lexeme->character;
        int32_t c = step.ignores_case ? character_fold(step.character) : step.character;
        if (c < 0x80)
            bitmap_set(step.ascii, (size_t)c);
        if (c < 0x80 && step.ignores_case)
            bitmap_set(step.ascii, ascii_upper((uint8_t)c));
    }
    return step;
}

static void add_step(struct branch *branch, struct step step, struct pattern_lexeme repeat) {
    uint32_t copies = MIN(repeat.fewest, COPIES_MAX);
    if (!copies)
        end_chain(branch);
    for (uint32_t i = 1; i <= copies; i++) {
        step.repeats = i == copies && repeat.most > copies;
        vector_push(&branch->chain.steps, step);
    }
}

static struct need parse_alternatives(struct need_parser *parser);

/* What a positive look sees is in the line too, but not at this place in a chain. */
static void add_group(struct need_parser *parser, struct branch *branch, enum lexeme_type type) {
    struct need inside = parse_alternatives(parser);
    parser->is_lost |= take_lexeme(parser).type != LEXEME_CLOSE;
    struct pattern_lexeme repeat = take_repeat(parser);
    if (type == LEXEME_GROUP && inside.type == NEED_CHAIN && repeat.fewest == 1 &&
        repeat.most == 1) {
        vector_append(&branch->chain.steps, &inside.steps);
        need_free(&inside);
        return;
    }
    end_chain(branch);
    if (type != LEXEME_NEGATIVE_LOOK && repeat.fewest)
        vector_push(&branch->all.children, inside);
    else
        need_free(&inside);
}

static void add_item(struct need_parser *parser, struct branch *branch) {
    struct pattern_lexeme item = take_lexeme(parser);
    switch (item.type) {
    case LEXEME_CHARACTER:
    case LEXEME_CLASS:
    case LEXEME_EDGE:
        add_step(branch, step_of(&item), take_repeat(parser));
        break;
    case LEXEME_GROUP:
    case LEXEME_LOOK:
    case LEXEME_NEGATIVE_LOOK:
        add_group(parser, branch, item.type);
        break;
    case LEXEME_OPAQUE:
        take_repeat(parser);
        end_chain(branch);
        break;
    default: /* such as a repeat of a repeat */
        parser->is_lost = true;
    }
}

/* Gives a chain only if that describes the whole of every match. */
static struct need parse_branch(struct need_parser *parser) {
    struct branch branch = {.chain.type = NEED_CHAIN, .is_one_chain = true};
    while (parser->ahead.type != LEXEME_END && parser->ahead.type != LEXEME_OR &&
           parser->ahead.type != LEXEME_CLOSE)
        add_item(parser, &branch);
    if (branch.is_one_chain)
        return branch.chain;
    end_chain(&branch);
    return branch.all;
}

static struct need parse_alternatives(struct need_parser *parser) {
    struct need first = parse_branch(parser);
    if (parser->ahead.type != LEXEME_OR)
        return first;
    struct need any = {.type = NEED_ANY};
    vector_push(&any.children, first);
    while (parser->ahead.type == LEXEME_OR) {
        take_lexeme(parser);
        struct need next = parse_branch(parser);
        vector_push(&any.children, next);
    }
    return any;
}

struct need need_of_pattern(const char *pattern, bool ignores_case) {
    struct need_parser parser = {.lexer = lexer_start(pattern, ignores_case)};
    take_lexeme(&parser);
    struct need need = parse_alternatives(&parser);
    if (!parser.is_lost && parser.ahead.type == LEXEME_END)
        return need;
    need_free(&need);
    return (struct need){.type = NEED_ALL};
}

static double choose_among_all(const struct need *need, chain_guess guess, chain_vector *chains) {
    size_t start = chains->count;
    double best = INFINITY;
    chain_vector tried = {0};
    vector_each (child, &need->children) {
        tried.count = 0;
        double likelihood = need_choose_chains(child, guess, &tried);
        if (likelihood >= best)
            continue;
        best = likelihood;
        chains->count = start;
        vector_append(chains, &tried);
    }
    vector_free(&tried);
    return best;
}

double need_choose_chains(const struct need *need, chain_guess guess, chain_vector *chains) {
    if (need->type == NEED_ALL)
        return choose_among_all(need, guess, chains);
    if (need->type == NEED_CHAIN) {
        vector_push(chains, need_chain(need));
        return guess(need_chain(need));
    }
    double sum = 0;
    vector_each (child, &need->children)
        sum += need_choose_chains(child, guess, chains);
    return sum;
}
