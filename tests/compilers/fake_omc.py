"""A stand-in for `omc` that replays what the real one printed, and keeps the scripts that it is given."""

import sys

_PROGRAM = """\
#!{python} -S
import pathlib, re, sys
home = pathlib.Path(__file__).parent
if sys.argv[1] == "--version":
    sys.exit(print((home / "version").read_text()))
script = pathlib.Path(sys.argv[1]).read_text()
with (home / "scripts").open("a") as scripts:
    scripts.write(script + "\\0")
output = (home / "output").read_text()
if '.fmu"' in output:
    pathlib.Path(re.findall('fileNamePrefix = "(.*?)"', script)[-1] + ".fmu").write_text(script)
pathlib.Path("libraries.txt").write_text((home / "libraries").read_text())
print(output)
"""


class FakeOmc:
    def __init__(self, folder, monkeypatch):
        self.folder = folder
        folder.mkdir()
        (folder / "omc").write_text(_PROGRAM.format(python=sys.executable))
        (folder / "omc").chmod(0o755)
        self.set(version="OpenModelica 1.27.0", output='true\n""\n"/build/M.fmu"\n""', libraries="", scripts="")
        monkeypatch.setenv("SHYFTA_OMC", str(folder / "omc"))

    def set(self, **files):
        for name, text in files.items():
            (self.folder / name).write_text(text)

    @property
    def scripts(self):
        return (self.folder / "scripts").read_text().split("\0")[:-1]
