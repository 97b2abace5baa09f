"""Keeps a file from being written under a name that promises another format."""

from pathlib import Path

from bldopt.base.files import FilePath
from bldopt.errors import InputError

# A suffix that is not here, such as .txt, .out or .v2, promises nothing and takes any contents.
_SUFFIXES_BY_KIND = {
    "data": "json jsonl ndjson json5 geojson toml yaml yml xml ini cfg",
    "tables": "csv tsv xlsx xls xlsb xlsm xltx ods fods numbers parquet feather arrow",
    "stores": "db sqlite sqlite3 sql mdb accdb h5 hdf5 nc mat npy npz pkl pickle",
    "documents": "html htm md rst tex pdf rtf doc docx odt ppt pptx odp ipynb py js",
    "images": "png jpg jpeg gif bmp tif tiff webp svg eps hdr mp4",
    "archives": "zip gz tgz bz2 xz zst tar 7z rar",
    "geometry": "obj stl ply gltf glb fbx dae 3ds 3mf 3dm usd usdz x3d wrl vtk vtu dxf dwg dgn "
    "step stp iges igs sat skp blend kml kmz gh ghx",
    "buildings": "ifc ifcxml ifczip rvt rfa pln idf imf epjson osm osw gbxml hbjson dfjson gem "
    "dsb epw wea ddy eso mtr rad mo fmu",
    "structures": "saf s2k sdb e2k edb std esa rf5 rf6 rs8 rs9 rtd gwa gwb mgt sdnf inp bdf nas "
    "cdb msh tcl",
}
_FORMAT_SUFFIXES = {f".{name}" for names in _SUFFIXES_BY_KIND.values() for name in names.split()}

JSON = (".json",)
CSV = (".csv",)
HTML = (".html", ".htm")
OBJ = (".obj",)
DOCUMENT = (".toml", ".json")
DATABASE = (".db", ".sqlite", ".sqlite3")


def check_suffix(path: FilePath, offered: tuple[str, ...]) -> None:
    """Refuse a name that ends in the suffix of any format but the `offered` ones."""
    suffix = Path(path).suffix.lower()
    if suffix in _FORMAT_SUFFIXES and suffix not in offered:
        raise InputError(
            f"{path}: cannot be written as {suffix}; end the name in {' or '.join(offered)}"
        )
