"""Guessing a legacy code page, often from no more than a line of headings."""

from __future__ import annotations

import re

EAST_ASIAN = ("cp932", "gb18030", "cp949")
_ALL = ["cp1252", "cp1250", "cp1251", "cp1253", *EAST_ASIAN]
_ACCENTS = {  # the letters beyond ASCII of each language
    "cp1252": (
        "äöüßé",
        "àâçéèêëîïôùûœ",
        "áéíóúñü",
        "ãõáâàçéêíóôú",
        "àèéìòù",
        "æøåéöä",
        "áðéíóúýþæö",
    ),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
}
_BY_FREQUENCY = {
    "cp1251": "оеаинтсрвлкмдпуіяыьгзбчйхжшюцщэфїєъё",
    "cp1253": "αοτενιρσπκμςηυλάίόέδγωήχθύφώβξζψϊΐϋ",
}
# The pages below are never guessed, but a guess is doubted where one of them fits.
_LANGUAGES = _ACCENTS | {
    "cp1254": ("çğıöşüâ\N{COMBINING DOT ABOVE}",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "iso8859-2": _ACCENTS["cp1250"],
    "cp850": _ACCENTS["cp1252"],
    "mac-roman": _ACCENTS["cp1252"],
}
_RARE = ("iso8859-2", "cp850", "mac-roman")  # which must fit better than the guess
_ALPHABETS = _BY_FREQUENCY | dict.fromkeys(("koi8-r", "cp866"), _BY_FREQUENCY["cp1251"])
_COMMON_CHARACTERS = {
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "big5": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
    "euc-jp": rb"[\xa1\xa4\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp1255": rb"[\xe0-\xfa]",
    "cp1256": rb"[\xc1-\xdf\xe1\xe3-\xe6\xec\xed]",
    "cp874": rb"[\xa1-\xda\xe0-\xed]",
}
_SIGNS = "°µ²³€£§’“”–—«»\xa0×±‰"  # which may stand beside a letter, though not within a word
_LONGEST_ACCENT_RUN = 3
_WORST_MEAN_RANK = 15


def code_page(sample: bytes) -> str:
    """The one in which the words look most like a language.

    >>> code_page("Łódź;Poznań".encode("cp1250")), code_page("Αθήνα;Πάτρα".encode("cp1253"))
    ('cp1250', 'cp1253')
    """
    words = _words(sample)
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Accents stand among ASCII letters; another script makes whole words.
    if all(len(run) <= _LONGEST_ACCENT_RUN for run in runs) or all(
        re.search(rb"[a-z]", w) for w in words
    ):
        misfits = {page: _misfits(words, page) for page in _ACCENTS}
        best = min(misfits, key=misfits.__getitem__)
        if misfits[best] <= 1 + sum(map(len, re.findall(rb"[\x80-\xff]+", b" ".join(words)))) / 4:
            return best
    ranks = {page: _mean_rank(words, page) for page in _BY_FREQUENCY}
    if min(ranks.values()) < _WORST_MEAN_RANK:
        return min(ranks, key=ranks.__getitem__)
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=_ALL).best()
    return match.encoding if match else "cp1252"


def rival_page(sample: bytes, guess: str) -> str | None:
    """Another page that fits, and gives another text.

    >>> rival_page("Genève".encode("cp1252"), "cp1252"), rival_page(b"K\\xf6ln", "cp1252")
    ('cp1250', None)
    """
    words = _words(sample)
    unsigned = [word.decode(guess, "replace").strip(_SIGNS) for word in words]
    if all(text.isascii() and len(text) <= 2 for text in unsigned):  # as in £, °C and m³
        return None
    misfits = {page: _misfits(words, page) for page in _LANGUAGES}
    own = misfits.get(guess, 0)
    accented = any(re.search(rb"[a-z]", word) for word in words)
    fitting = [page for page in misfits if misfits[page] + (page in _RARE) <= own]
    if guess not in misfits:
        fitting = [page for page in misfits if accented and not misfits[page]]
    fitting.sort(key=misfits.__getitem__)
    if guess not in misfits or (own and not accented):
        others = [page for page in _ALPHABETS if _mean_rank(words, page) < _WORST_MEAN_RANK]
        for page, character in _COMMON_CHARACTERS.items():
            if re.fullmatch(rb"(?:[\0-\x7f]|%b)*" % character, sample):
                others.append(page)
        fitting = others + fitting
    text = sample.decode(guess, "replace")
    return next((page for page in fitting if _decoded({sample}, page) not in ([], [text])), None)


def _words(sample: bytes) -> set[bytes]:
    return set(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample))


def _decoded(words: set[bytes], page: str) -> list[str]:
    try:
        return [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return []


def _misfits(words: set[bytes], page: str) -> float:
    """The characters that the best-fitting language of the code page lacks."""
    texts = _decoded(words, page)
    if not texts:
        return float("inf")
    # A sign may begin or end a short word, as in °C or m³.
    inner = [
        text.strip(_SIGNS) if len(text.strip(_SIGNS)) <= 2 else text.strip("’“”«»\xa0")
        for text in texts
    ]
    odd = [c for text in inner for c in text.lower() if not c.isascii() and c not in "’–—\xa0°"]
    return min(sum(c not in letters for c in odd) for letters in _LANGUAGES[page])


def _mean_rank(words: set[bytes], page: str) -> float:
    """How rare its letters are in the page's language. Odd case or signs count as very rare."""
    letters = _ALPHABETS[page]
    ranks = []
    for word in (text.strip(_SIGNS) for text in _decoded(words, page)):
        cased = word.islower() or word.isupper() or word.istitle()
        for place, letter in enumerate(word.lower()):
            if letter.isascii():
                continue
            too_early = place == 0 or (letter == "ς" and word[place + 1 :].isalpha())
            fits = cased and letter in letters and not (letter in "ςьъы" and too_early)
            ranks.append(letters.index(letter) if fits else 2 * len(letters))
    return sum(ranks) / len(ranks) if ranks else float("inf")
