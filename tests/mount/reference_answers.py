"""All that a search of a tree must give, for a query with any of the options."""

import collections
import datetime

import reference
from reference_filters import passes
from reference_operators import Query, Verdict
from reference_ranking import rank


def most_first(counts):
    return sorted(counts.items(), key=lambda row: (-row[1], row[0].encode()))


class Answer(reference.Results):
    """`documents` are the searched files, by their paths from the searched directory. The names of
    one inode share a Document."""

    def __init__(self, documents, typed, zone=datetime.timezone.utc):
        self.query = Query(typed)
        self.texts = {path: document for path, document in documents.items()
                      if passes(self.query.listed, path, document.modified, zone)}
        verdicts = {document: Verdict(self.query, document) for document in set(self.texts.values())}
        self.verdicts = {path: verdicts[document] for path, document in self.texts.items()}
        self.files = sorted(path for path, verdict in self.verdicts.items() if verdict.is_true)
        self.matches = {path: self.verdicts[path].matches for path in self.files}
        self.ranked = rank(self.texts, verdicts)
        everything = [match for matches in self.matches.values() for match in matches]
        self.counts = {".files": most_first({path: len(matches) for path, matches in self.matches.items()}),
                       ".matches": most_first(collections.Counter(match.text for match in everything))}
        self.reports = {name: "".join(f"{count}\t{text}\n" for text, count in rows)
                        for name, rows in self.counts.items()}
        self.reports[".count"] = f"{len(everything)}\n"
        if not self.query.is_exact:
            self.reports[".words"] = reference.tally(word for match in everything for word in match.words)
            self.reports[".next"] = reference.tally(match.after for match in everything if match.after)

    def touched(self, name):
        return set(self.verdicts[name].lines)
