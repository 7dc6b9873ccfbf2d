# ruff: noqa: RUF001
"""Guesses a legacy code page: the one in which the words are likeliest in some language.

Scores are natural logarithms of rough chances. A few short names say little, so the languages
of the countries around the data get a head start.
"""

import math
import re
from dataclasses import dataclass
from functools import cache

from dss.files.geography import Box
from dss.files.whereabouts import nearest_zones

WESTERN = "cp1252"
SAMPLE_BYTES = 1_000_000

_SAMPLE_WORDS = 300
# The second byte of an East Asian character may be any ASCII from @ on.
_WORD = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][\x40-\x7e\x80-\xff]{0,60}")
_SIGNS = "€£°’‘“”„–—«»…·\xa0ºª²№´®©§½±×\u3000、。・（）－，"
_JOINS_WORDS = "’´–—·\xa0"
_ONLY_ENDS_A_WORD = "ςךםןףץةى"
_NEVER_BEGINS_A_WORD = "ьыъςךםןףץةىะัาำิีึืุู็่้๊๋์ğąęėįųůěńňß"
_WORDS_OF_ONE_LETTER = "àáåéèíøőįавиксуяійзηοو"
_LATIN_CONSONANTS = "çćčďđğģķłļľńňņñřśšşťţźżžðþß"
_ASCII, _SIGN, _FOREIGN_LETTER, _NO_LETTER = -3.0, -5.0, -9.0, -14.0
_ODD_SPELLING = -6.0


@dataclass(frozen=True)
class _Language:
    code_page: str
    countries: str
    letters: str
    """Those outside ASCII, the commonest first. For East Asia, some that are usual in names."""
    head_start: float = 0
    is_latin: bool = False
    usual_codes: tuple[tuple[int, int], ...] = ()
    """Where a code page of two bytes keeps its few thousand everyday characters."""


def _latin(code_page: str, countries: str, letters: str, head_start: float = 0) -> _Language:
    return _Language(code_page, countries, letters, head_start, is_latin=True)


_RUSSIAN = "оаеинрствлкмдпуяыгзбчйьхжшюцщэфёъ"
_JAPANESE = (
    "ーンスルトラリイアクッマタシフドレカコのんいしかまうらさやみ"
    "店町市区東京大田中山川本新村野駅前西南北木島井藤橋谷原丁目都県宿阪屋佐高崎上下小名"
)
_WEST = (
    "AD AR AT AU BE BO BR CA CH CL CO CR DE DK EC ES FI FR GB GI IE IT LI LU MC MX NL NO NZ PE PT "
    "PY SE SM US UY VA VE"
)
_LANGUAGES = (
    _latin(WESTERN, _WEST, "éäüáöóíèñçãàåøßúêôâæõëîïòùûìœ", 4),
    *(
        _latin(WESTERN, _WEST, letters, 3)
        for letters in (
            "éèàêçôâîëûïùœ",
            "üäößé",
            "áíóéñúü",
            "ãçéáíóêõâúôà",
            "äöåé",
            "øåæé",
            "àèòùéì",
        )
    ),
    _latin(WESTERN, "IS FO", "áðíóöþæúéýø", -2),
    _latin(WESTERN, "EE", "äõüöšž"),
    _latin("cp1250", "PL", "łóęążśńćź", 1),
    _latin("cp1250", "CZ", "áíéěřýčžšůúňťďó"),
    _latin("cp1250", "SK", "áíčýéžšúľťňôóďäĺŕ", -1),
    _latin("cp1250", "HU", "áéöóőíüúű"),
    _latin("cp1250", "RO MD", "ăşţîâ"),
    _latin("cp1250", "HR SI BA RS ME", "čšćžđ"),
    _latin("cp1254", "TR AZ CY", "ıüşçğöİâî", 1),
    _latin("cp1257", "LT", "ėšųžįūčąę", -1),
    _latin("cp1257", "LV", "āīēšūņļžķčģ", -1),
    _Language("cp1251", "RU BY KZ KG TJ UZ MN BG MD", _RUSSIAN, 1),
    _Language("cp1251", "UA BY", "оаніиверткслдумпязьбгчхйцжшюїєфщґўыэ"),
    _Language("cp1251", "RS MK ME BA", "аиоенрстјвдкулпмгзбшчцћњжљђхфџѓќѕ", -1),
    _Language("koi8-r", "RU", _RUSSIAN, -3),
    _Language("cp866", "RU", _RUSSIAN, -3),
    _Language("cp1253", "GR CY", "αοιετνρσκηςλπμυάίόέγδήωθχύφβώξζψϊΐϋ"),
    _Language("cp1255", "IL", "יוהלארתבמנשעםדקחפסכןגטצזךףץ"),
    _Language(
        "cp1256",
        "AE BH DZ EG IQ IR JO KW LB LY MA OM PS QA SA SD SY TN YE AF PK",
        "اليمنروةبدعتسهقحكفجشصأطخزضىإغثئذءظآؤپچکگژ",
    ),
    _Language("cp874", "TH", "านรอกเงม่ยลวีัด้ทสิตบะปคหพแขุชจไูใโื์็ำึศถธณผซญภษฟฐฉๆฝฮฤฏฎ๊๋ฒฑฆฬฌ"),
    _Language(
        "gb18030",
        "CN SG",
        "市区路店街中大北京上海东南西山国门新城华广州深圳江河阳安天家园号村镇省县公司人民心场站"
        "王李张刘陈杨小朝浦宁成都武汉厅餐馆超仓库名称地址一二三金龙湖长花",
        1,
        usual_codes=((0xB0A1, 0xD7F9),),
    ),
    _Language(
        "cp950",
        "TW HK MO",
        "市區路店街中大北台臺東南西山國門新城華港高雄江河安天家園號村鎮縣公司人民心場站"
        "王李張劉陳林小信義和平廳餐館名稱地址一二三金龍湖長花九香灣仔角段",
        usual_codes=((0xA440, 0xC67E),),
    ),
    _Language("cp932", "JP", _JAPANESE, 1, usual_codes=((0x829F, 0x8396), (0x889F, 0x9872))),
    _Language("euc_jp", "JP", _JAPANESE, -3, usual_codes=((0xA4A1, 0xA5F6), (0xB0A1, 0xCFD3))),
    _Language(
        "cp949",
        "KR KP",
        "동구시로점서울대이강남산역김부천성정주중영신원도가리수지상사마트스아인전광장화경명"
        "식당카페한국일기호미문홍박최민종북포청진길고교공소제양현용",
        usual_codes=((0xB0A1, 0xC8FE),),
    ),
)


def likely_code_page(content: bytes, near: Box | None) -> str:
    """One that can decode all of `content`."""
    words = list(dict.fromkeys(_first_words(content)))[:_SAMPLE_WORDS]
    local = _local_head_starts(near)

    def score(language: _Language) -> float:
        start = max(local.get(country, 0) for country in language.countries.split())
        texts = (word.decode(language.code_page, "replace") for word in words)
        return language.head_start + start + sum(_word_score(text, language) for text in texts)

    ranked = dict.fromkeys(lang.code_page for lang in sorted(_LANGUAGES, key=score, reverse=True))
    return next((page for page in ranked if decodes(content, page)), "latin-1")


def sample_words(content: bytes, code_page: str) -> list[str]:
    """A few words by which a person can tell whether the code page is right."""
    words = (word.decode(code_page, "ignore") for word in _first_words(content))
    parts = (part for word in words for part in word.split("|") if not part.isascii())
    return [part[:20] for part in dict.fromkeys(parts)][:3]


def decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _first_words(content: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 12, 0) if first else 0
    return _WORD.findall(content, start, start + SAMPLE_BYTES)[: 20 * _SAMPLE_WORDS]


def _local_head_starts(near: Box | None) -> dict[str, float]:
    """By country. The nearest zone is often across a border, so the next ones count as well."""
    if near is None:
        return {}
    nearest, *others = nearest_zones(*near.centre, 8)
    starts = {zone.country: 7.0 for zone in others if zone.km < 2 * nearest.km + 50}
    return starts | {nearest.country: 9.0}


def _word_score(word: str, language: _Language) -> float:
    score = sum(_letter_score(letter, language) for letter in word)
    if word[0].lower() in _NEVER_BEGINS_A_WORD:
        score += _ODD_SPELLING
    if word[0].islower() and not word[0].isascii():
        score -= 2
    is_one_letter = len(word) == 1 and word.isalpha() and not language.usual_codes
    if is_one_letter and word.lower() not in _WORDS_OF_ONE_LETTER:
        score += _ODD_SPELLING
    for position in range(1, len(word)):
        before, letter = word[position - 1], word[position]
        if (before + letter).isascii():
            continue
        if before.isalpha() and letter.isalpha():
            score += _pair_score(before, letter, language)
            if position > 1 and word[position - 2 : position].isupper() and letter.islower():
                score += 0 if letter == "ß" else _ODD_SPELLING
        elif position > 1 and letter.isalpha() and before in _SIGNS and language.is_latin:
            score += 0 if before in _JOINS_WORDS else _ODD_SPELLING
    return score


def _pair_score(before: str, letter: str, language: _Language) -> float:
    score = 0.0
    if (before.islower() and letter.isupper()) or before in _ONLY_ENDS_A_WORD:
        score += _ODD_SPELLING
    if before.isascii() == letter.isascii():
        # Accents seldom follow each other, while other scripts read as Latin are nothing else.
        return score - (2.5 if language.is_latin else 0)
    if not language.is_latin:
        return score + _ODD_SPELLING
    plain, marked = (before, letter) if before.isascii() else (letter, before)
    # Vowels and consonants tend to alternate, which tells č from è.
    alternate = (plain.lower() in "aeiouy") == (marked.lower() in _LATIN_CONSONANTS)
    return score + (0.3 if alternate else -0.7)


@cache
def _letter_score(letter: str, language: _Language) -> float:
    if letter.isascii():
        return _ASCII
    if letter in _SIGNS:
        return _SIGN - (2 if language.usual_codes else 0)
    if language.usual_codes:
        code = int.from_bytes(letter.encode(language.code_page, "ignore"))
        if letter in language.letters:
            return -5.3
        if any(first <= code <= last for first, last in language.usual_codes):
            return -8.7
        if "\uff66" <= letter <= "\uff9f":
            return -6.0  # Half-width katakana take one byte each.
        return -14.0 if letter.isalpha() else -20.0
    rank = max(language.letters.find(letter), language.letters.find(letter.lower()))
    if rank < 0:
        return _FOREIGN_LETTER if letter.isalpha() else _NO_LETTER
    # Each letter is a fixed share rarer than the one before it.
    decay = 3 / len(language.letters)
    return math.log(1 - math.exp(-decay)) - decay * rank
