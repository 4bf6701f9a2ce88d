"""Which column of a table is which: by the user's word, by a whole name, or by a name's parts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from config.errors import InputError
from daq import importers
from daq.families.triaxial.importing.vocabulary import UNSURE, recognise
from daq.fits.kind import Column
from daq.importers import Table
from daq.importers.lexicon import Lexicon, plain
from daq.importers.metadata import pairs_of
from daq.importers.numbers import NumberStyle, is_number, unit_beside
from daq.importers.units import split_header, tidy

# Beside those of records, in daq/importers/lexicon.toml.
_WORDS = {
    "size": """size diam- opening aperture groesse grosse weite korn- ouverture taille tamano abertura apertura
        dimension grootte storlek размер диаметр крупност srednica wymiar ukuran aciklik 粒径 粒徑 孔径 粒组 粒级 尺寸
        直径 呼び寸法 目開き 입경 크기""",
    "sieve": """sieve screen sieb- masche tamis tamiz malla peneira setaccio vaglio zeef sikt seula sito сито сита
        сит elek saringan ayakan astm 筛孔 筛 篩 ふるい 체""",
    "mesh": "mesh 目数 筛号",
    "grain": "grain particle particul partikel grano grao частиц зерен зерн tane 颗粒 土粒",
    "passing": """passing pass passed passant finer smaller undersize durchgang tamisat pasa pasante passa doorval
        passerad lapaisy przesiew przechodz проход прошло мельче менее gecen lolos 通过 通過 小于 过筛 통과""",
    "retained": """retain ret residue coarser oversize ruckstand rueckstand refus retenu retenid retid trattenut zeefrest
        pozostal остат kalan tertahan 筛余 留筛 筛上 大于 残留 잔류""",
    "cumulative": """cumul cum accum acum- kum kumul summe summen накоплен суммарн yigisimli 累计 累加 累积 累積 加積 누적 누가 가적""",
    "percent": "percent pct perc prozent pourcent porcent percentual процент yuzde persen 百分率 百分比 百分数 率",
    "mass": "mass masse massa masa weight wt gewicht peso poids amount масса вес agirlik berat 质量 質量 重量 重 질량",
    "tare": "tare tara empty leer- vide vacio vazia пуст- 皮重 空",
    "pan": """pan base bottom receiver recept recipient tray rest schale auffang boden fond fondo fundo platillo charola bandeja cazoleta prato bodem pohja
        denko поддон дно tava fines 底盘 筛底 底 受皿 受け皿 パン 팬""",
    "total": "sum somme suma soma итого всего 合计 合計",
    "lower": "lower min minim from von desde 下限",
    "upper": "upper bis hasta 上限",
    "peak": "peak max maxim maksim failure bruch rupture rotura ruptura falla pico макс- 破坏 破壊 峰值 最大",
    "suction": """suction succion succao suzione saugspannung wasserspannung zuigspanning всасыв potential potencial
        potenziale potentiel потенциал head druckhoehe druckhohe напор psi pf 吸力 水势 水头 负压 サクション 水頭 ポテンシャル 흡수력""",
    "matric": "matric matrix matrice matrik matrici capillaire capillar capilar kapillar 基质 マトリック 모관",
    "content": "content gehalt teneur contenido conteudo teor contenuto gehalte содержан 含量",
    "water content": """moisture feuchte humedad umidade humidite umidita влажност wilgotn wc swc 含水率 含水量
        함수비 함수율""",
    "gravimetric water content": "gwc 含水比",
    "gravimetric": "gravimetr grav massique ponderal весов массов",
    "density": "density dichte densite densidad densita dichtheid плотност gestosc 密度 容重 밀도",
    "volume": "объемн",
    "dry": "dry trocken sec seca seco seche secca сух- скелет 干 乾燥 건조",
    "wet": "wet moist feucht humide humedo umido 湿",
    "initial": "initial init inicial original anfang einwaage 初始 试验前",
    "resilient": "resilien resilient reversib упругост 回弹 レジリエント 회복",
    "modulus": "modul- mod модул モジュラス 模量 弾性係数 탄성계수",
    "damping": "damping dampfung daempfung amortiss amortigu amortecim smorzament 阻尼 減衰 감쇠",
    "amplitude": "amplitud 幅值 振幅",
    "": "w 动态 грунт почв- suelo solo sol at by que for each individual partial parcial частн 分计 某",
}
# Parts that mean something else together: "masse volumique", "massa específica", "carga de presión".
_PHRASES = [
    ({"mass", "volume", "dry"}, {"density", "dry"}),
    ({"mass", "relative", "dry"}, {"density", "dry"}),
    ({"mass", "content"}, {"gravimetric", "content"}),
    ({"matric", "pressure"}, {"suction"}),
    ({"force", "pressure"}, {"suction"}),
]
_AS_IN_RECORDS = {
    "sigma3": ("radial_stress_eff", "cell_pressure"),
    "sigma3'": ("radial_stress_eff",),
    "q": ("q",),
    "qf": ("q",),
    "pore pressure": ("pore_pressure",),
    "axial strain": ("axial_strain",),
    "volumetric strain": ("volumetric_strain",),
    "load": ("load",),
}
_BY_VOLUME = re.compile(r"vol|об|(m|м)\^?3.*3|^(v/v|l/l)$", re.IGNORECASE)
_BY_MASS = re.compile(r"wt|gew|масс|^m\W*%|g ?/ ?k?g|g k?g-1|^w/w$", re.IGNORECASE)
_PERCENT = re.compile(r"%|\bper ?cent|百分", re.IGNORECASE)


@dataclass(frozen=True)
class Told:
    """The user's `--set column.NAME=HEADING`, `unit.NAME=UNIT` and `value.NAME=VALUE`, by `plain` name."""

    headings: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)
    several: bool = False
    """Whether there are several sources. A unit is then meant only for those that leave it in doubt."""


@cache
def _lexicon() -> Lexicon:
    return Lexicon(_WORDS)


@lru_cache(maxsize=4096)
def words_of(name: str) -> frozenset[str]:
    """The parts of a name, the same in every language. Soil and water go without saying."""
    words = set(_lexicon().parts(name)) - {"/", "specimen", "percent"}
    for phrase, meaning in _PHRASES:
        if words >= phrase:
            words = words - phrase | meaning
    return frozenset(words if "content" in words else words - {"water"})


def meanings(column: importers.Column) -> list[frozenset[str]]:
    """The parts of each of a column's names. The unit of a water content may say which kind it is."""
    unit = tidy(column.unit or "")
    kind = {"volume"} if _BY_VOLUME.search(unit) else {"gravimetric"} if _BY_MASS.search(unit) else set()
    found = (words_of(name) for name in (column.name, *column.spellings))
    return [words | kind if "content" in words else words for words in found]


def unit_of(column: importers.Column) -> str | None:
    """Its unit, which may be part of its name, as in "% retained" or "pF"."""
    if column.unit is None and (
        _PERCENT.search(column.header) or "percent" in _lexicon().parts(column.header)
    ):
        return "%"
    if column.unit in (None, "-") and (scale := re.search(r"(?i)(?<![a-z])pf(?![a-z])", column.header)):
        return scale[0]
    return column.unit or ("%" if any("%" in cell for cell in column.cells) else None)


def has_numbers(column: importers.Column) -> bool:
    cells = [cell for cell in column.cells[:200] if cell]
    return 2 * sum(is_number(tidy(cell)) for cell in cells) > len(cells)


def by_heading(table: Table, heading: str) -> importers.Column | None:
    """By its heading, or its number from 1."""
    exact = [each for each in table.columns if heading == each.header]
    numbered = (each for each in table.columns if heading == str(each.position + 1))
    return exact[0] if len(exact) == 1 else (plain(heading) and table.find(heading)) or next(numbered, None)


def as_told(table: Table, name: str, told: Told) -> importers.Column | None:
    heading = told.headings[plain(name)]
    if not heading or (column := by_heading(table, heading)):
        return column if heading else None
    header, _, unit = heading.rpartition(":")
    if header and (column := by_heading(table, header)):
        return replace(column, unit=unit)
    raise InputError(f'{table.name}: there is no column "{heading}" to take {name} from')


def answer_for(table: Table, column: importers.Column) -> str:
    """What names it in `--set column.NAME=`."""
    alike = [each for each in table.columns if each.header == column.header]
    return column.header if len(alike) == 1 and table.named else str(column.position + 1)


def _says(column: importers.Column, wanted: Column) -> bool:
    """Whether a name is made of the wanted column's names, as "Confining pressure σ3" is of two."""
    known = [words for name in (wanted.name, *wanted.other_names) if (words := words_of(name))]
    for words in meanings(column):
        if (
            words
            and "other" not in words
            and words == set().union(*(each for each in known if each <= words))
        ):
            return True
    for name in (column.name, *column.spellings):
        quantity, rank = recognise(name, column.unit) or ("", 0)
        if quantity in _AS_IN_RECORDS.get(wanted.name, ()) and rank < UNSURE:
            return True
    return False


def _constant(table: Table, wanted: Column, told: Told) -> importers.Column | None:
    """One value for all rows, from the user or from a line above the table."""
    if typed := told.values.get(plain(wanted.name)):
        pairs = {wanted.name: typed}
    else:
        pairs = {key: text for key, text in pairs_of(table.notes).items() if len(split_header(key)[0]) > 1}
    for key, text in pairs.items():
        name, unit = split_header(key)
        column = importers.Column(key, name, unit_beside(text) or unit, ())
        if typed or (column.unit and is_number(text) and _says(column, wanted)):
            try:
                value = NumberStyle("," if "," in text and "." not in text else ".").read(text, column.unit)
            except ValueError as error:
                raise InputError(f"{table.name}: {key}: {error}") from None
            return replace(column, cells=(f"{value:.12e}",) * len(table))
    return None


def find_columns(
    table: Table, columns: Sequence[Column], told: Told, *, by_parts: bool = True
) -> dict[str, importers.Column]:
    """The columns that there is no doubt about. None is taken twice."""
    found = {
        each.name: as_told(table, each.name, told) for each in columns if plain(each.name) in told.headings
    }
    for wanted in columns:
        if wanted.name not in found and (column := table.find(wanted.name, *wanted.other_names)):
            by_volume = wanted.name == "water content" and "volume" in meanings(column)[0]
            if not by_volume and all(each.position != column.position for each in found.values() if each):
                found[wanted.name] = column
    for wanted in columns:
        if wanted.name not in found and by_parts:
            used = {each.position for each in found.values() if each}
            alike = [
                each
                for each in table.columns
                if each.position not in used and has_numbers(each) and _says(each, wanted)
            ]
            constant = wanted.constant or plain(wanted.name) in told.values
            if len(alike) == 1 or (constant and not alike):
                found[wanted.name] = alike[0] if alike else _constant(table, wanted, told)
    return {name: column for name, column in found.items() if column}
