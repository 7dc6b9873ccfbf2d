"""Reduces the ways of writing an address's words to one.

Case and accents are dropped, and each word with a usual abbreviation is cut down to it. Cutting
down is safer than spelling out, as it need not decide whether "St" is a street or a saint. The
same goes for an ending: "Hauptstraße", "Hauptstr." and "Haupt Str" all come to "hauptst".
"""

import re
import unicodedata
from functools import lru_cache


def _by_spelling(groups: str) -> dict[str, str]:
    """Each spelling of a group, with the group's first."""
    return {word: group.split()[0] for group in groups.split(",") for word in group.split()}


KINDS = _by_spelling("""
    st street str strasse straat saint sankt sint, rd road, av ave avenue avenida avda avinguda avd,
    bd boulevard blvd bld boul bvd bulevar, ln lane laan, dr drive doctor doutor docteur doktor,
    pl place plaza platz plein plz pza placa piazza pzza plac, sq square, ct court,
    cres crescent, ter terrace terr, gdns gardens,
    gr grove gracht, hwy highway, pkwy parkway, cir circle, way wy, mews,
    r rue rua, c calle carrer cl close, al allee alameda alley aleja aleje, ch chemin chem,
    imp impasse, rte route, quai, crs cours, fbg faubourg, pso po paseo passeig, ctra carretera,
    cno camino, rda ronda,
    psje pasaje passage, tv travessa trav travesia, pc praca pca, estr estrada, lg largo lgo,
    rod rodovia, bc beco, via, wg weg, k katu, t tie, kj kuja, g gatan gata gasse gade, v vagen vag,
    cso corso, vle viale, ple piazzale, vicolo, ul ulica ulice, cd cad cadde caddesi,
    sk sok sokak sokagi, utca, jl jln jalan, ул улица вул вулиця, пр просп проспект,
    пер переулок, пл площадь, οδ οδοσ, λεωφ λεωφοροσ
""")
BEARINGS = _by_spelling("""
    n north nord noord norte, s south sud zuid sur sul, e east, w west, ne northeast, nw northwest,
    se southeast, sw southwest, pohj pohjoinen, et etelainen etel, it itainen, lant lantinen,
    norra, sodra, ostra, vastra, ost oost, este, oeste, est, ouest
""")
_TITLES = _by_spelling("""
    ste sainte, sta santa, sto santo, mt mount, ft fort, gt great, upr upper, lwr lower,
    gen general gal gral generaal, prof professor profesor professeur, profa professora,
    pres presidente president pdte, cel coronel, mal marechal, sen senador, eng engenheiro,
    gov governador, cap capitao capitan, ten tenente, pe padre, dep deputado, alm almirante,
    visc visconde, sra senhora senora, ntra nuestra, burg burgemeester, kon koningin,
    1 first primeiro primero premier eerste, 2 second tweede, 3 third derde, 4 fourth, 5 fifth,
    6 sixth, 7 seventh, 8 eighth, 9 ninth, 10 tenth
""")
# Streets named after a date are written with either a word or a figure for the day.
_DAYS = _by_spelling("""
    2 dois, 3 tres, 4 quatro cuatro, 5 cinco, 6 seis, 7 sete siete, 8 oito ocho, 9 nove nueve,
    10 dez diez, 11 onze once, 12 doze doce, 13 treze trece, 14 quatorze catorze catorce,
    15 quinze quince xv, 20 vinte veinte
""")
_DAY = re.compile(rf"\b(?<! [ey] )({'|'.join(filter(str.isalpha, _DAYS))})(?= de )")
_SHORT = KINDS | BEARINGS | _TITLES
_ENDING = re.compile(
    r"(?<=\w\w)(strasse|straat|str|laan|platz|plein|gracht|weg|katu|tie|kuja|gatan|gasse|gade|vagen)$"
)
JOINERS = frozenset("de del dels da das do dos du des la las le les el los the of van der".split())
FLAT_WORDS = frozenset(
    """
    flat apt apartment apartamento apto ap app appt appartement unit suite room floor fl level
    etage etg og eg stock whg wohnung bus bte boite piso planta puerta pta esc escalera escalier
    bat batiment andar sala bloco bl loja casa conj dpto depto as asunto bst krs kerros rappu porras
    lgh tr box interno scala daire kat lok кв квартира
    """.split()
)
NUMBER_WORDS = frozenset("no nr nro num numero number n д дом".split())

# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "°": "o", "\n": ",", ";": ","}
    | {"\u0131": "i", "\u2019": "'", "\u00b4": "'", "`": "'", "\u2013": "-", "\u2014": "-"}
    | dict.fromkeys(map(chr, range(0x300, 0x370)), "")
)
_TOKEN = re.compile(
    r"\d+(?:(?:st|nd|rd|th|eme|er|[a-z])(?![a-z]))?(?:[-/]\d+(?:[a-z](?![a-z]))?)*"
    r"|[^\W\d_]+\.?|[,()]| - "
)
_DUTCH_VAN = re.compile(r"^v(?:\.? ?d\b|/d\b|\b)\.? ?(?=[a-z]{3})")
_CONTRACTION = re.compile(r"\b(?:c\.so|p\.z?za|[pv]\.le|l\.go)\b")
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th|eme|er|e|o)")


def folded(text: str) -> str:
    """In lower case and without accents."""
    return unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN)).translate(_PLAIN)


def tokens_of(folded_text: str) -> list[str]:
    """Words, each with its full stop if it has one, numbers, and a comma for every break."""
    if "'" in folded_text:
        folded_text = re.sub(r"\b([dl])'", r"\1e ", folded_text).replace("'", "")
    if "." in folded_text:
        folded_text = _CONTRACTION.sub(lambda word: word[0].replace(".", ""), folded_text)
    folded_text = _DUTCH_VAN.sub("van ", folded_text)
    if " de " in folded_text:
        folded_text = _DAY.sub(lambda day: _DAYS[day[1]], folded_text)
    return ["," if token in ("(", ")", " - ") else token for token in _TOKEN.findall(folded_text)]


def words_of(text: str) -> tuple[str, ...]:
    return tuple(token.rstrip(".") for token in tokens_of(folded(text)) if token != ",")


@lru_cache(maxsize=1 << 16)
def shortened(word: str) -> str:
    if ordinal := _ORDINAL.fullmatch(word):
        return ordinal[1]
    return _SHORT.get(word) or _ENDING.sub(lambda ending: KINDS[ending[1]], word)


@lru_cache(maxsize=1 << 16)
def kind_of(word: str) -> str:
    """The kind of street that a word names or ends in, or ""."""
    ending = _ENDING.search(word)
    return KINDS.get(word) or (KINDS[ending[1]] if ending else "")


def names_a_street(word: str) -> bool:
    """A lone letter is too often a staircase to count."""
    return len(word) > 1 and bool(kind_of(word))


def stem_of(word: str) -> str:
    """What is left of a word without its kind of street."""
    return "" if word in KINDS else _ENDING.sub("", word)
