"""The draft agreement of a dossier. Its conditions are the rows of the register, in words."""

from bordersight.report.s2112.dossier_appendices import assumptions
from bordersight.report.s2112.dossier_proposal import Contents
from bordersight.report.talks.agreements import condition_sentences
from bordersight.report.word.document import WordDocument
from bordersight.report.words import at_most, figure, long_date, place

_BLANK = "_" * 28


def draft_agreement(contents: Contents) -> WordDocument:
    """For the two administrations to amend, date and sign."""
    home, neighbour = contents.home_names or _BLANK, contents.neighbour_name
    title = "Agreement on earth stations at 14.5–14.8 GHz"
    paper = WordDocument(title, footer=f"Draft of {long_date(contents.prepared_on)}")
    paper.add_title(title, f"Draft, between the administrations of {home} and {neighbour}")

    paper.add_heading("Article 1. What is agreed")
    paper.add_paragraph(
        f"Under No. 5.509E of the Radio Regulations, the administration of {neighbour} agrees that "
        f"the earth stations of {home} in Table 1 may operate within "
        f"{contents.scenario.limits.separation_km:g} km of its border. This agreement holds for a "
        "station only while that station keeps to all of its conditions in Article 2."
    )
    rows = [
        (
            each.site.name,
            place(lat=each.site.lat, lon=each.site.lon),
            figure(each.neighbour.distance_km),
            at_most(offer.power_density_dbw_hz, 2),
            at_most(offer.mandatory_power_density_dbw_hz, 2),
        )
        for each, offer in zip(contents.exhibits, contents.offers, strict=True)
    ]
    headers = (
        "Station", "Position (WGS 84)", "Distance, km", "Agreed power, dBW/Hz",
        "Mandatory limit, dBW/Hz",
    )  # fmt: skip
    paper.add_table(
        headers, rows, caption="The stations", widths=(3, 3.2, 1.6, 2, 2.2), figures=(2, 3, 4)
    )

    paper.add_heading("Article 2. Conditions")
    for number, row in enumerate(contents.proposed, 1):
        paper.add_heading(f"2.{number} {row.site}", 2)
        paper.add_list(condition_sentences(row, neighbour))

    paper.add_heading("Article 3. What this agreement does not change")
    paper.add_paragraph(
        "The mandatory limits of Nos. 5.509C, 5.509D, 21.8 and 22.40 hold whatever is agreed here. "
        "Where they allow less than the agreed power, they override it. Table 1 gives an estimate "
        "of them, for information."
    )
    paper.add_paragraph(
        "This agreement does not stand for that of any other administration, nor for an agreement "
        "to a low elevation under No. 21.14."
    )

    paper.add_heading("Article 4. How the conditions are checked")
    paper.add_paragraph(
        f"A pfd is worked out as in the dossier of {long_date(contents.prepared_on)}, with the "
        "data that it encloses and these assumptions."
    )
    paper.add_list([*assumptions(contents.scenario), *contents.own_lines])

    paper.add_heading("Article 5. Period")
    paper.add_paragraph(f"This agreement holds from {_BLANK} until {_BLANK}.")
    lines = [[f"{what}: {_BLANK}"] * 2 for what in ("Name", "Date", "Signature")]
    paper.add_table([f"For the administration of {name}" for name in (home, neighbour)], lines)
    return paper
