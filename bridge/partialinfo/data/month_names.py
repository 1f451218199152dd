"""The months' names in the languages of western Europe."""

import functools
import unicodedata

_NAMES = (
    "january januar januari janvier janeiro janner enero gennaio",
    "february februar februari fevrier fevereiro febrero febbraio",
    "march marz maerz mrz mars marts marzo marco maart mrt",
    "april aprile avril abril",
    "may mayo mai maio maj mei maggio",
    "june juni junio junho juin giugno",
    "july juli julio julho juillet luglio",
    "august augustus augusti aout agosto",
    "september septembre septiembre setembro settembre",
    "october octobre octubre oktober outubro ottobre",
    "november novembre noviembre novembro",
    "december decembre dezember dezembro desember diciembre dicembre",
)


@functools.lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """Return the month, from 1, of which `word` is the name or a beginning in lower case. None if there is none."""
    plain = "".join(letter for letter in unicodedata.normalize("NFD", word) if not unicodedata.combining(letter))
    fitting = [month for month, names in enumerate(_NAMES, 1) if any(name.startswith(plain) for name in names.split())]
    return fitting[0] if len(fitting) == 1 else None
