"""The seeds that common aligners use by default."""

from seedopt.seeds.notation import Family

BASELINES: dict[str, Family] = {
    "blastn": ("11111111111",),
    "patternhunter": ("111010010100110111",),
    "lastz-12of19": ("1110100110010101111",),
    "lastz-14of22": ("1110101100110010101111",),
    "yass": ("11101T011T11", "111001010010111"),
    "last-mam4": ("11100TT01T00T10TTTT", "TTTT110TT0T001T0T1T1", "11TT010T01TT0001T", "11TT10T1T101TT"),
    "shrimp2": ("11110111101111", "1111011100100001111", "1111000011001101111"),
    "megablast-coding": ("101101100101101101",),
    "megablast-noncoding": ("111010010110010111",),
}
_SHORT_NAMES = {"blast": "blastn", "lastz": "lastz-12of19", "blastz": "lastz-12of19", "shrimp": "shrimp2"}
_SHORT_NAMES |= {"12of19": "lastz-12of19", "14of22": "lastz-14of22", "mam4": "last-mam4"}


def baseline(name: str) -> Family | None:
    name = name.strip().lower()
    return BASELINES.get(_SHORT_NAMES.get(name, name))
