"""The names of the months in the main European languages."""

import unicodedata

_LANGUAGES = """
    january february march april may june july august september october november december
    janvier février mars avril mai juin juillet août septembre octobre novembre décembre
    januar februar märz april mai juni juli august september oktober november dezember
    jänner feber mrz april mai juni juli august september oktober november dezember
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
    janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
    januari februari maart april mei juni juli augustus september oktober november december
    januari februari mrt april maj juni juli augusti setiembre oktober november desember
    januar februar marts april maj juni juli august september oktober november december
    styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
    stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada
        grudnia
    ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie
        decembrie
    январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
    января февраля марта апреля мая июня июля августа сентября октября ноября декабря
"""


def plain(text: str) -> str:
    """In lower case and without accents."""
    parts = unicodedata.normalize("NFD", text.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


_NAMES = {name: position % 12 + 1 for position, name in enumerate(plain(_LANGUAGES).split())}


def month_of(word: str) -> int | None:
    """``word`` is a plain name, or three letters or more that begin only one month's."""
    found = {month for name, month in _NAMES.items() if name.startswith(word)}
    return found.pop() if len(found) == 1 and len(word) >= 3 else None
