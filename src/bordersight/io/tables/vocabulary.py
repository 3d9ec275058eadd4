"""The headers under which people keep each column, best first, by the column's name less its unit.

Case, accents, punctuation, units and small words such as "de" do not count.
"""

_HEADERS = {
    "lat": "latitude, latitud, latitudine, широта, خط العرض, دائرة العرض, العرض, enlem, breite",
    "lon": "longitude, long, lng, longitud, longitudine, долгота, خط الطول, الطول, boylam, länge",
    "position": "coordinates, coordinate, coords, lat lon, lat long, lat lng, latitude longitude, "
    "coordonnées, coordenadas, posición, координаты, الإحداثيات, geographical coordinates, "
    "coordonnées géographiques, coordenadas geográficas, географические координаты, wkt, geometry",
    "lon lat": "long lat, lng lat, longitude latitude",
    "x": "easting, east, point x, x coord, coord x, utm x, x utm, utm easting, este",
    "y": "northing, north, point y, y coord, coord y, utm y, y utm, utm northing, norte",
    "datum": "geodetic datum, horizontal datum, nad, crs, epsg, srid, système géodésique, "
    "sistema de referencia, система координат, датум, المسند",
    "name": "site name, station name, stn name, link name, site, station, link, nom, "
    "nom site, nom station, "
    "nombre, nombre estación, nombre sitio, sitio, estación, emplazamiento, название, "
    "наименование, имя, название станции, станция, الاسم, اسم, اسم المحطة, اسم الموقع, المحطة, "
    "الموقع, call sign, site id, station id, id, label, title, place, location, city",
    "satellite lon": "satellite longitude, satellite long, sat lon, sat long, sat longitude, "
    "long nom, gso lon, gso longitude, orbital position, orbital longitude, orbital slot, "
    "satellite position, longitude satellite, position orbitale, longitud satélite, "
    "posición orbital, долгота спутника, орбитальная позиция, خط طول الساتل, "
    "خط طول القمر الصناعي, الموقع المداري",
    "power density": "power spectral density, psd, input power density, tx power density, "
    "max power density, maximum power density, pwr ds max, "
    "densité puissance, densité spectrale puissance, "
    "densidad potencia, densidad espectral potencia, плотность мощности, "
    "спектральная плотность мощности, كثافة القدرة, الكثافة الطيفية للقدرة",
    "power": "pwr, tx power, transmit power, transmitter power, input power, total power, "
    "puissance, potencia, мощность, мощность передатчика, القدرة",
    "diameter": "antenna diameter, dish diameter, dish size, antenna size, dish, diam, ant diam, "
    "diamètre, diamètre antenne, diámetro, diámetro antena, диаметр, "
    "диаметр антенны, القطر, قطر الهوائي",
    "gain": "antenna gain, peak gain, max gain, tx gain, gain antenne, ganancia, ganancia antena, "
    "усиление, усиление антенны, коэффициент усиления, الكسب, كسب الهوائي",
    "pattern": "antenna pattern, radiation pattern, diagramme, diagramme antenne, diagrama, "
    "diagrama antena, patrón, диаграмма, диаграмма направленности, المخطط, مخطط الهوائي",
    "frequency": "freq, centre frequency, center frequency, carrier frequency, tx frequency, "
    "uplink frequency, fréquence, frecuencia, частота, التردد",
    "bandwidth": "bw, occupied bandwidth, necessary bandwidth, largeur bande, bande passante, "
    "ancho banda, anchura banda, ширина полосы, полоса, полоса частот, عرض النطاق",
    "height": "antenna height, height agl, antenna height agl, height above ground, mast height, "
    "agl, hauteur, hauteur antenne, altura, altura antena, высота антенны, высота подвеса, "
    "высота, ارتفاع الهوائي, الارتفاع",
    "ground": "ground elevation, ground height, ground level, ground altitude, site elevation, "
    "site altitude, terrain height, altitude sol, altitude site, altitud terreno, altitud suelo, "
    "cota, высота над уровнем моря, высота местности, ارتفاع الأرض, ارتفاع الموقع",
    "agreed": "agreements, agreement, agreed countries, agreed with, accord, accords, acuerdo, "
    "acuerdos, согласовано, согласие, الموافقة",
    "low elevation agreed": "low elevation agreement, agreed low elevation, "
    "accord faible élévation, acuerdo baja elevación, малый угол места согласован",
    "country": "administration, pays, país, страна, البلد, الدولة",
    "azimuth": "az, bearing, azimut, acimut, азимут, السمت",
    "elevation": "elevation angle, el, elev, angle élévation, elevación, ángulo elevación, "
    "угол места, زاوية الارتفاع",
    "noise figure": "nf, rx noise figure, receiver noise figure, facteur bruit, figura ruido, "
    "factor ruido, коэффициент шума, عامل الضوضاء",
    "limit i n": "i n, i n limit, max i n, i n max, i n criterion, i n threshold, inr, "
    "protection criterion, limite i n, límite i n, критерий i n",
    "time percent": "time percentage, percentage time, percent time, time pct, time %, "
    "pourcentage temps, porcentaje tiempo, процент времени, النسبة المئوية من الوقت",
    "distance": "distancia, расстояние, المسافة",
    "angle": "off axis angle, off axis, ángulo, угол, الزاوية",
    "altitude": "alt, altitud, высота, الارتفاع",
    "time": "utc, time utc, timestamp, date time, date heure, horodatage, fecha hora, "
    "fecha y hora, дата и время, дата время, التاريخ والوقت, heure, temps, hora, tiempo, "
    "время, الوقت",
    "date": "day, fecha, дата, التاريخ",
    "minutes": "min, m, mm, mn, minute, minutos, мин, минуты, دقائق, دقيقة",
    "seconds": "sec, s, ss, second, secondes, segundos, seg, сек, секунды, ثواني, ثانية",
    "hemisphere": "direction, dir, hem, hemi, h, ref, hemisferio, полушарие, الاتجاه",
}

# Words that do not change what a header means.
SMALL_WORDS = frozenset("in of the at en de del du la d l в decimal dec dd dms gps".split())  # noqa: SIM905

# Words that head a column of units.
UNIT_WORDS = (
    "unit units uom unité unités unidad unidades единица единицы ед وحدة الوحدة birim einheit"
)

# What follows "latitude" or "longitude" in a header to say which way the figures count.
NORTH = ("n", "north", "nord", "norte", "с ш", "شمال")
EAST = ("e", "east", "est", "este", "в д", "شرق")
SOUTH = ("south", "deg s", "sud", "sur", "ю ш", "جنوب")
WEST = ("west", "w", "deg w", "ouest", "oeste", "o", "deg o", "з д", "غرب")

# Headers that resemble a column but hold something else, by the column and a word in them.
CAUTIONS = (
    (
        "power density",
        ("eirp", "pire", "эиим"),
        "An e.i.r.p. includes the antenna's gain: give the power that is fed to the antenna.",
    ),
    (
        "height",
        ("amsl", "asl", "msl", "sea", "msnm", "mer"),
        "height_m is above the ground; the ground's height above the sea is ground_m.",
    ),
)


def headers_for(stem: str) -> list[str]:
    """The usual headers of a column, its own name first."""
    return [stem, *filter(None, _HEADERS.get(stem, "").split(", "))]
