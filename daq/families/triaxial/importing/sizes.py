"""What a key such as "Initial specimen height H0" or "Höhe h" says of the specimen."""

from functools import cache, lru_cache

from daq.importers.lexicon import Lexicon

_WORDS = {
    "height": """height ht length hohe- hoehe lange laenge hauteur longueur altura alto longitud comprimento altezza
        lunghezza hoogte lengte hojd hojde hoyde korkeus pituus wysokosc vyska yuksekli boy boyu tinggi высота длина
        висота 高度 高さ 高 长度 長度 長さ 높이""",
    "diameter": "diam- dia durchmesser halkaisija srednica prumer cap capi диаметр діаметр 直径 直徑 직경 지름",
    "area": "querschnitt section sectional seccion sezione площадь 截面积 断面积 断面積 横截面积 단면적",
    "mass": "mass masse massa masa weight gewicht peso poids масса 质量 質量 重量 질량",
    "size": "size dimension abmessung dimensoes размер 尺寸 寸法",
    "dry": "dry trocken sec seca seco seche secca сухая сухого 干 乾燥",
    "specimen": """core corpo cp prufkorper especimen naytteen koekappaleen probki vzorku sampel зразка 岩样
        試験体 土""",
    "initial": """initial init inicial iniziale original start starting anfang ausgang einbau alku- начальн poczatkow
        ilk awal wet moist feucht cross 初始 初期 起始 原始 湿 湿潤 초기""",
    "other": "end- after nach- konsol consol",
    "": "da の",
}
_SIZES = {"height", "diameter", "area", "mass", "size"}
_BESIDE = {"specimen", "initial", "mean", "test", "total", "0", "'"}
_SYMBOLS = {
    "h": "height",
    "l": "height",
    "d": "diameter",
    "phi": "diameter",
    "o": "diameter",
    "ф": "diameter",
    "ho": "height",
}


@cache
def _lexicon() -> Lexicon:
    return Lexicon(_WORDS)


@lru_cache(maxsize=1024)
def size_named(key: str) -> tuple[str, bool] | None:
    """height, diameter, area, size, mass or dry_mass, and whether a word says so or only a symbol.

    Every word must be known, as "final height" and "ram diameter" are not the specimen's size.
    """
    parts = [
        part
        for part in _lexicon().parts("d" if key.lower() == "do" else key.replace("⌀", "ø"))
        if part not in _BESIDE
    ]
    words = {part for part in parts if not (len(part) == 1 and part < "\u3040" and part.isalpha())}
    words -= {"phi", "ho", "hi", "lo", "/"}
    if words == {"mass", "dry"}:
        return "dry_mass", True
    if len(words) == 1 and words <= _SIZES and not {"f", "c"} & set(parts):
        return words.pop(), True
    return (_SYMBOLS[parts[0]], False) if len(parts) == 1 and parts[0] in _SYMBOLS else None
