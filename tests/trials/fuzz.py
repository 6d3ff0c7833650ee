"""Damages a small file at random, and reads it."""

import gzip
import random

import estimation
from estimation.data.files.reading import read_table
from estimation.data.tables.profile import Profile
from estimation.study.proposal.roles import guess_roles

_ROWS = [f"{2000 + i % 3},R{i % 2},0.{20 + i},0.{80 - i},{900 + 37 * i}.5,1" for i in range(12)]
_PLAIN = "\n".join(["year,region,food,other,total,weight", *_ROWS, ""])
SEEDS = [
    _PLAIN,
    "A title\n\n" + _PLAIN.replace(",", ";").replace(".", ",") + "\nSource: none\n",
    "sep=\t\n" + _PLAIN.replace(",", "\t").replace("2000", "2000Q1").replace("2001", "1/2/2001"),
    _PLAIN.replace(",", " ").replace("\n", "\r"),
    "Item,2000,2001,2002\nfood,0.3,0.2,0.1\nother,0.7,0.8,0.9\ntotal,10,20,30\n",
]
PIECES = [
    *",;\t|\"'\n\r\0 .-%$€()#=e",
    *[
        "\r\n",
        '""',
        "NA",
        "1e999",
        "inf",
        "-9",
        "99999",
        "1,234",
        "1.234",
        "1997-98",
        "\ufeff",
        "True",
    ],
    *["9" * 400, "0", "Total", "year", "food", "²", "٣", "31/02/2001", "\x1a", "\x85", "\u2028"],
]
OPTIONS = [{}] * 8 + [
    {"transpose": True},
    {"transpose": False},
    {"header_row": 2},
    {"decimal": ","},
    {"delimiter": ";"},
    {"encoding": "utf-16"},
    {"missing": ["NA", 0, "R1"]},
]


def mutate(rng):
    text = rng.choice(SEEDS)
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at, span = rng.randrange(len(text) + 1), rng.choice([0, 0, 1, 3, 40, 400])
        piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), "", text[at // 2 :][:30]])
        text = text[:at] + piece + text[at + span :]
    content = text.encode(rng.choice(["utf-8"] * 5 + ["utf-16", "utf-16-be", "cp1252"]), "replace")
    if rng.random() < 0.1:
        at = rng.randrange(len(content) + 1)
        content = content[:at] + rng.randbytes(rng.randrange(1, 5)) + content[at:]
    return gzip.compress(content) if rng.random() < 0.05 else content


def try_mutation(seed, folder):
    rng = random.Random(seed)
    path, options = folder / "fuzzed", rng.choice(OPTIONS)
    path.write_bytes(mutate(rng))
    try:
        reading = estimation.Study(data=options).data
        read = read_table(path, reading)
        Profile.of(read)
        roles = {"shares": ["food", "other"], "total": "total", "period": "year"}
        roles = rng.choice([roles, guess_roles(read)])
        select = rng.choice([{}, {"group_by": "region"}, {"periods": [2000, "2001Q2"]}])
        estimation.run({"data": {"file": path} | options | roles, "select": select, "summary": {}})
    except estimation.EngelError:
        return "refused"
    return "read"
