"""The reference matcher's filters: name, newer and older."""

import datetime
import fnmatch
import time

import regex

SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 7 * 86400}
BRACES = regex.compile(r"(?<!\\)\{([^{}]*)\}")


def choices(glob):
    if not (braces := BRACES.search(glob)):
        return [glob]
    return [each for choice in braces[1].split(",")
            for each in choices(glob[:braces.start()] + choice + glob[braces.end():])]


def parts_match(globs, names):
    if not globs or not names:
        return not globs and not names
    if globs[0] == "**":
        return parts_match(globs[1:], names) or parts_match(globs, names[1:]) or len(globs) == 1
    plain = regex.sub(r"\\(.)", r"[\1]", globs[0])
    return fnmatch.fnmatchcase(names[0], plain) and parts_match(globs[1:], names[1:])


def glob_matches(glob, path):
    glob, names = glob.replace(r"\x2f", "/"), path.split("/")
    return any(parts_match(each.split("/"), names if "/" in glob else names[-1:]) for each in choices(glob))


def moment(typed, zone):
    if age := regex.fullmatch(r"(\d+)([smhdw])", typed):
        return time.time() - int(age[1]) * SECONDS[age[2]]
    zone = datetime.timezone.utc if typed.endswith("Z") else zone
    return datetime.datetime.fromisoformat(typed.removesuffix("Z")).replace(tzinfo=zone).timestamp()


def passes(options, path, modified, zone):
    """`options` are pairs of a name and a value, and `path` starts at the searched directory."""
    globs = [value for name, value in options if name == "name"]
    wanted = [glob_matches(glob, path) for glob in globs if not glob.startswith("!")]
    unwanted = [glob_matches(glob[1:], path) for glob in globs if glob.startswith("!")]
    in_time = [(modified >= moment(value, zone)) == (name == "newer")
               for name, value in options if name in ("newer", "older")]
    return any(wanted or [True]) and not any(unwanted) and all(in_time)
