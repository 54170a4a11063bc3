"""An installed norqual needs no checkout."""
import shutil

from support import ROOT, call


def test_install_honours_destdir_and_can_move(tmp_path):
    done = call("make", "-C", ROOT, "install", "PREFIX=/opt/n q", f"DESTDIR={tmp_path}/stage", env={"MAKEFLAGS": ""})
    assert done.returncode == 0, done.stderr
    prefix = shutil.move(tmp_path / "stage/opt/n q", tmp_path / "moved")
    plug_in = f"{prefix}/lib/norqual/libnorqual-model.so:P25D16H"
    done = call(prefix / "bin/norqual", "run", "--part", "P25D16H", "--dut", plug_in, "--only", "program.*", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (prefix / "share/norqual/vectors/parts/P25D16H.json").unlink()
    assert call(prefix / "bin/norqual", "run", "--part", "P25D16H", cwd=tmp_path).returncode == 2


def test_missing_packages_are_named_and_can_be_left_alone():
    done = call("sh", ROOT / "host/tools/need-packages.sh", "make", "norqual-no-such-package", env={"NO_INSTALL": "1"})
    assert done.returncode == 0 and done.stderr.endswith(": norqual-no-such-package\n")
