"""Random queries in the whole language, made from passages so that they match or nearly do."""

import regex

import generate
import reference

STRANGERS = "abesxéßкσ1"
SPECIAL = generate.SYNTAX | set("<>/.")


def misspell(rng, word):
    letters = list(word)
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        at = rng.randint(0, len(letters))
        letters[at:at + rng.randint(0, 1)] = rng.choice(["", rng.choice(STRANGERS)])
    edited = reference.compose("".join(letters))
    return edited if reference.split(edited)[0] == [edited] else word


def class_near(rng, c):
    members = rng.choice([c, c + rng.choice(STRANGERS), "a-m", "A-Z0-9", "а-я", "à-ÿ",
                          f"{c}-{chr(ord(c) + 2)}" if c.isalpha() and ord(c) < 0x300 else c])
    return f"[{'^' * (rng.random() < 0.25)}{members}]"


def wildcards(rng, word):
    """The atoms of a pattern. Marks and underscores stay with the letter before them."""
    atoms = []
    for c in word:
        roll = rng.random() * max(1, len(word) / 8)
        if not c.isalnum():
            atoms[-1] += c
        elif roll < 0.2:
            atoms[len(atoms) - rng.randint(0, min(2, len(atoms))):] = "*"
        else:
            atoms.append("?" if roll < 0.3 else class_near(rng, c) if roll < 0.45 else c)
    return atoms


def expression(rng, word, guards, depth=0):
    roll = rng.random()
    if len(word) > 1 and roll < 0.7:
        cut = rng.randint(1, len(word) - 1)
        return "".join(expression(rng, part, guards, depth) for part in (word[:cut], word[cut:]))
    if depth > 2 or len(word) > 12 or roll < 0.4:
        return word if word.isalnum() else ".+"
    inner = expression(rng, word, guards, depth + 1)
    other = "".join(rng.choices(STRANGERS, k=rng.randint(0, 2)))
    size = len(word)
    return rng.choice([
        f"({inner}|{other})", f"({other}|{inner})", f"({inner})?", f"({inner})+", f"({inner}|{other})*",
        f"({inner}){{{rng.randint(0, 2)},2}}", f".{{{size}}}", f".{{{size - 1},}}", f".{{,{size}}}",
        class_near(rng, word[0]) + rng.choice("+*?"), f"<{inner}>" if guards else inner,
        f"<{inner}|{other}>+" if guards else inner])


def term(rng, word, budget):
    errors = rng.choice(["", "", "", "~1", "~1", "~2", "~3"])
    guards = bool(errors or budget)
    if rng.random() < 0.3:
        word = reference.compose(generate.respell(rng, word))
    if guards:
        word = misspell(rng, word)
    roll = rng.random()
    if roll < 0.05:
        return "*"
    if roll < 0.35:
        return f"{{{expression(rng, word, guards)}}}{errors}"
    if regex.match(reference.GLYPH, word, regex.V1):
        return word + errors
    atoms = wildcards(rng, word) if roll < 0.65 else regex.findall(r".[\p{M}_]*", word)
    if guards and rng.random() < 0.4:
        start = rng.randrange(len(atoms))
        end = rng.randint(start + 1, len(atoms))
        atoms[start:end] = ["<", *atoms[start:end], ">"]
    return "".join(atoms) + errors


def plain(rng, text):
    """`text` with its syntax made plain, one way or another."""
    if rng.random() < 0.4 and not set(text) & set('"\\/'):
        return f'"{text}"'
    return "".join(rng.choice([f"\\x{ord(c):02x}", "\\x2f" if c == "/" else "\\" + c])
                   if c in SPECIAL or c == " " and rng.random() < 0.3 else c for c in text)


def punctuation(rng, gap):
    typed = "".join(c if c.isprintable() and c != "_" else " " for c in gap[:6])
    return plain(rng, typed) if typed.strip() else " "


def phrase(rng, source, budget):
    count = min(rng.choice([0, *[1] * 8, 2, 2, 2, 2, 3, 3, 4]), len(source.words))
    start = rng.randint(0, len(source.words) - count)
    words = source.words[start:start + count]
    if not all(map(reference.is_searchable, words)):
        return ""
    pieces = [punctuation(rng, source.gaps[start][-3:]) if not count or rng.random() < 0.15 else ""]
    for word, gap in zip(words, source.gaps[start + 1:]):
        pieces += term(rng, word, budget), punctuation(rng, gap) if rng.random() < 0.25 else " "
    return "".join(pieces)


def query(rng, sources):
    while True:
        budget = rng.choice([0, 0, 0, 0, 1, 2, 3])
        costs = ":".join(rng.choices("1123", k=3))
        options = [rng.choice(["", "", "i", "c"]), rng.choice(["", "", "a"]),
                   rng.choice(["", "", "", "s"]), rng.choice(["", "", f"cost={costs}"]),
                   f"k={budget}" if budget else ""]
        listed = ",".join(rng.sample([*filter(None, options)], sum(map(bool, options))))
        phrases = ["!" * (rng.random() < 0.1) + phrase(rng, rng.choice(sources), budget)
                   for _ in range(rng.choice([1, 1, 1, 1, 2, 3]))]
        typed = (f"(?{listed})" if listed else "") + "".join(
            rng.choice([" & ", " | "]) * (n > 0) + each for n, each in enumerate(phrases))
        asks = all(each.terms or each.after.pattern.pattern and "s" not in options
                   for clause in reference.Query(typed).clauses for operand in clause
                   for each in operand.phrases)
        if asks and not {"!", "! "} & set(phrases) and len(typed.encode()) <= 1024:
            return typed
