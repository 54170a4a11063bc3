"""An installed norqual needs no checkout."""
import shutil

import pytest
from support import BUILD, ROOT, call, scaled


def test_install_honours_destdir_and_can_move(tmp_path):
    done = call("make", "-C", ROOT, "install", "PREFIX=/opt/n q", f"DESTDIR={tmp_path}/stage", env={"MAKEFLAGS": ""})
    assert done.returncode == 0, done.stderr
    prefix = shutil.move(tmp_path / "stage/opt/n q", tmp_path / "moved")
    plug_in = f"{prefix}/lib/norqual/libnorqual-model.so:P25D16H"
    done = call(prefix / "bin/norqual", "run", "--part", "P25D16H", "--dut", plug_in, "--only", "program.*", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    example = prefix / "share/doc/norqual/rtl/example/behavioural_flash"
    done = call(prefix / "bin/norqual", "run", "--part", f"{example}.json", "--verilog", f"{example}.v", "--only", "identity.*", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (prefix / "share/norqual/vectors/parts/P25D16H.json").unlink()
    assert call(prefix / "bin/norqual", "run", "--part", "P25D16H", cwd=tmp_path).returncode == 2


def test_missing_packages_are_named_and_can_be_left_alone():
    done = call("sh", ROOT / "host/tools/need-packages.sh", "make", "norqual-no-such-package", env={"NO_INSTALL": "1"})
    assert done.returncode == 0 and done.stderr.endswith(": norqual-no-such-package\n")


@pytest.mark.sweep(0)
@pytest.mark.parametrize("kind", scaled(["deb", "dist"], ["deb", "dist", "clone"]))
def test_package_runs_the_suite(tmp_path, kind):
    tree, make = tmp_path / "tree", ["make", "-C", ROOT]
    tree.mkdir()
    steps = {"deb": [[*make, "deb"], ["sh", "-c", 'dpkg-deb -x "$0"/build/*.deb tree', ROOT]],
             "dist": [[*make, "dist"], ["sh", "-c", 'tar -C tree -xf "$0"/build/*.tar.gz', ROOT]],
             "clone": [["git", "clone", "-q", ROOT.as_uri(), "clone"], ["make", "-C", "clone", "install", f"PREFIX={tree}/usr"],
                       ["rm", "-rf", "clone"]]}
    if kind == "clone" and not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    for step in steps[kind]:
        done = call(*step, cwd=tmp_path, env={"MAKEFLAGS": ""}, timeout=900)
        assert done.returncode == 0, done.stderr
    [program] = tree.glob("*/bin/norqual")
    assert call(program, "run", "--part", "FT25H16", cwd=tmp_path).returncode == 0
    under = [program, "emulate", "--adapter", "ft232h", "--"]
    assert call(*under, program, "run", "--part", "HK25Q16", "--board", "ft232h", cwd=tmp_path).returncode == 0
    completion = f'. {program.parent}/../share/bash-completion/completions/norqual; COMP_WORDS=(n run --part ZD); COMP_CWORD=3'
    assert call("bash", "-c", completion + "; _norqual; echo $COMPREPLY", env={"PATH": f"{program.parent}:/usr/bin"}).stdout == "ZD25Q16C\n"


def test_example_plug_in(fast):
    run = fast.run("--dut", BUILD / "example/libtiny_flash.so", part=ROOT / "rtl/example/tiny_flash.json")
    assert run.status == 0 and run.result["counts"]["pass"] > 20, run.output


def test_run_outlives_the_removal_of_its_program(tmp_path):
    """A package upgrade replaces the program while a night's run goes on."""
    done = call("make", "-C", ROOT, "install", f"PREFIX={tmp_path}", env={"MAKEFLAGS": ""})
    assert done.returncode == 0, done.stderr
    done = call("sh", "-c", 'exec 3<bin/norqual; rm bin/norqual; exec /dev/fd/3 run --part P25D16H --only identity.jedec', cwd=tmp_path)
    assert done.returncode == 0, done.stderr
