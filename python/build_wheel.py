"""
The build backend, for `pip wheel ./python` or `python python/build_wheel.py FOLDER`. Node lays out the
files, so all that is left is to pack them, which needs no package and no network.
"""
import base64
import hashlib
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

_STAGE = Path(__file__).resolve().with_name("stage-wheel.js")


def _record_of(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f'"{name}",sha256={digest},{len(content)}\n'


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    node = shutil.which("node")
    if node is None or not (_STAGE.parents[1] / "node_modules").is_dir():
        sys.exit("The wheel is built in a checkout of cas-test, with Node on the PATH, after `npm ci`.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([node, _STAGE, folder], check=True)
        info = next(Path(folder).glob("*.dist-info"))
        files = {
            file.relative_to(folder).as_posix(): file.read_bytes()
            for file in sorted(Path(folder).rglob("*"))
            if file.is_file()
        }
    record = "".join(_record_of(*file) for file in files.items()) + f"{info.name}/RECORD,,\n"
    name = f"{info.stem}-py3-none-any.whl"
    Path(wheel_directory).mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for path, content in {**files, f"{info.name}/RECORD": record.encode()}.items():
            # A bare ZipInfo has a fixed date, so that equal sources give an equal wheel.
            entry = zipfile.ZipInfo(path)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


if __name__ == "__main__":
    print(build_wheel(sys.argv[1] if len(sys.argv) > 1 else "."))
