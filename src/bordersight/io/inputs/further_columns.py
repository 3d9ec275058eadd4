"""The columns of a register that are none of ours: which are records, and which may be conditions.

No list could hold every way to name a condition. So a column is harmless only if its header is
known to be so.
"""

from bordersight.io.cells.characters import tidy
from bordersight.io.cells.numbers import is_no_value
from bordersight.io.cells.raw import as_text
from bordersight.io.cells.units import words_of
from bordersight.io.tables.records import Table
from bordersight.io.tables.vocabulary import SMALL_WORDS


def _words(text: str) -> frozenset[str]:
    return frozenset(words_of(text))


# A header that begins with one of these is harmless, whatever follows.
_NOTES = _words(
    "note notes comment comments remark remarks remarque remarques commentaire commentaires nota "
    "notas comentario comentarios observation observations observaciones примечание примечания "
    "комментарий ملاحظة ملاحظات notlar açıklama"
)
# So is one that is made of these alone.
_RECORDS = (
    _NOTES
    | SMALL_WORDS
    | _words(
        "reference references ref refs id fid uuid identifier no nr number num code serial index "
        "row unnamed file filename folder archive document documents doc docs letter dossier case "
        "record records source url link title name names description summary version revision "
        "agreement treaty protocol minutes meeting session signatory signatories signature signer "
        "signed signing concluded approved approver received sent recorded registered entered "
        "created updated modified edited checked reviewed filed prepared issued author editor "
        "contact person officer official clerk desk delegate delegation negotiator representative "
        "responsible owner operator applicant licensee company organisation organization ministry "
        "authority agency regulator administration department office party parties counterpart "
        "country neighbour neighbor site station place town city email e mail phone telephone tel "
        "fax address language date by on for and our their your internal external general other "
        "additional technical last référence numéro signataire signataires signé par accord nom "
        "titre auteur fichier lettre referencia número firmante firmantes firmado firma por "
        "fecha acuerdo nombre título autor expediente contacto номер ссылка подписант подписал "
        "дата подписания документ название المرجع رقم التوقيع تاريخ"
    )
)
_STATUS = _words("status state statut état estado статус الحالة")
_IN_FORCE = [
    words_of(text)
    for text in (
        "in force", "signed", "agreed", "active", "valid", "ratified", "en vigueur", "vigente",
        "en vigor", "действует",
    )
]  # fmt: skip
# Under a header such as "signed", these say that there is no agreement yet.
_NOT_YET = [words_of(text) for text in ("no", "false", "not yet", "pending", "draft", "non", "нет")]
_DONE = _words("signed approved concluded agreement signé firmado")


def further_conditions(table: Table) -> list[tuple[tuple[str, str], ...]]:
    """For each row, the header and the cell of every unread column that may hold a condition."""
    used = {match.index for match in table.found.values()}
    found: list[list[tuple[str, str]]] = [[] for _ in range(len(table))]
    for index in sorted(table.raw.cells.keys() - used):
        header = table.raw.headers[index].strip()
        cells = [tidy(cell) for cell in as_text(table.raw.cells[index]).tolist()]
        if not header and index == 0 and all(cell.isdigit() for cell in cells):
            continue  # The numbers of the rows.
        for row, cell in enumerate(cells):
            if cell and not is_no_value(cell) and not _is_harmless(header, cell):
                found[row].append((header or f"column {index + 1}", cell))
    return [tuple(each) for each in found]


def _is_harmless(header: str, cell: str) -> bool:
    words = [word for word in words_of(header) if not word.isdigit()]
    if not words:
        return header in ("#", "№")
    if words[0] in _NOTES:
        return True
    if not _RECORDS.issuperset({*words} - _STATUS) or SMALL_WORDS.issuperset(words):
        return False
    if not _STATUS.isdisjoint(words):
        return words_of(cell) in _IN_FORCE
    return _DONE.isdisjoint(words) or words_of(cell) not in _NOT_YET
