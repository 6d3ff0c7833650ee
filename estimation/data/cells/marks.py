"""What stands in place of a number, or beside one: missing marks, currencies and flags."""

import re
import unicodedata

# These may also mean that nothing was bought.
BLANKS = frozenset(["", "-", "--", "–", "—", "−"])
MISSING_MARKS = BLANKS | frozenset(
    ["NA", "N/A", "n/a", "N.A.", "n.a.", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N"]
    + ["…", ":", ": c", ": u", ": z", "(NA)"]
    + ["." * length for length in range(1, 7)]
    + [f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"]
)

_SYMBOLS = "".join(c for c in map(chr, range(0xFFF0)) if unicodedata.category(c) == "Sc")
_COMMON = "USD EUR GBP JPY CNY CAD AUD CHF MXN INR BRL SEK NOK DKK PLN CZK ZAR"
_WORDS = """
    kr zł Kč Rs Fr SFr Ft lei Rp RM S/ Bs KSh Ksh TSh USh Tk din kn KM TL FCFA CFA RMB DM Ptas Lit đ
    руб грн лв ден дин тг 円 元 원 บาท रु ريال ر.س د.إ ج.م د.م
"""
# These also begin or end codes, as in R1 or PEN01, so they count only beside a space.
_APART = """
    R Q K N AED AFN ALL AMD AOA ARS AZN BAM BDT BGN BHD BIF BOB BWP BYN CDF CLP COP CRC CUP DOP DZD
    EGP ETB GEL GHS GMD GNF GTQ HKD HNL HRK HTG HUF IDR ILS IQD IRR ISK JMD JOD KES KGS KHR KRW KWD
    KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MUR MWK MYR MZN NAD NGN NIO NPR NZD OMR PAB
    PEN PGK PHP PKR PYG QAR RON RSD RUB RWF SAR SDG SGD SLE SOS SSP SYP THB TJS TMT TND TRY TTD TWD
    TZS UAH UGX UYU UZS VES VND XAF XOF YER ZMW
"""
_CODES = "|".join(code for code in _APART.split() if len(code) == 3)
CURRENCY = (
    rf"(?:[A-Z]{{0,3}}[{re.escape(_SYMBOLS)}]"
    rf"|(?:{'|'.join(map(re.escape, f'{_COMMON} {_WORDS}'.split()))})\.?"
    rf"|(?:{'|'.join(_APART.split())})(?= )|(?<= )(?:{_CODES}))"
)

# Raised characters and signs; a note in brackets; the 1/ and \1\ of American tables; and after a
# space Eurostat's and Statistics Canada's letters. No k, m, b or c: they may change the amount.
_FLAG = re.compile(
    r"(?<=\S)(?: ?[*†‡§⁰¹²³⁴-⁹⁽⁾ᵃ-ᶻⁿʰ-ʸªº]+| ?\([a-zA-Z]{1,2}\)| \([0-9]{1,2}\)| ?\[\w{1,2}\]"
    r"| [0-9]{1,2}/| ?\\[0-9]{1,2}\\| [defprsuz]{1,2}| [EP])$"
)


def without_flag(text: str) -> str:
    """Without an agency's flag or footnote at the end."""
    return _FLAG.sub("", text)
