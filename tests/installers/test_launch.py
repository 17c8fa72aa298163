import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from myostation.core.errors import InputError

LAUNCH = Path(__file__).resolve().parents[2] / "installers" / "launch.py"


def test_app_gets_the_arguments_folder_output_and_status(checkout):
    done = checkout.launch("record", "--out", "a b.h5", STATUS_myostation="7")
    assert (done.returncode, done.stdout) == (7, "output of myostation\n")
    assert "output of pip" in done.stderr
    [call] = checkout.calls("myostation")
    assert call["args"] == ["record", "--out", "a b.h5"]
    assert Path(call["cwd"]) == checkout.folder


def test_only_what_changed_is_installed_again(checkout):
    checkout.launch("record")
    assert checkout.launch("record").stderr == ""
    assert checkout.installed() == ["requirements.txt", "a checkout"]
    checkout.write("installers/requirements.txt", "numpy==2.0.0")
    checkout.launch("record")
    checkout.write("pyproject.toml", "[project]")
    checkout.launch("record")
    assert checkout.installed()[2:] == ["requirements.txt", "a checkout"]


def test_failed_install_is_explained_and_tried_again(checkout):
    done = checkout.launch("record", STATUS_pip="1")
    assert done.returncode == 2
    assert "check the network" in done.stderr.splitlines()[-1]
    assert not checkout.calls("myostation")
    assert checkout.launch("record").returncode == 0
    assert checkout.installed() == ["requirements.txt", "requirements.txt", "a checkout"]


def test_moved_checkout_is_linked_again_without_fetching(checkout):
    checkout.launch("record")
    checkout.root = checkout.root.rename(checkout.folder / "moved")
    assert checkout.launch("record").returncode == 0
    assert checkout.installed()[2:] == ["moved"]


def test_a_checkout_with_an_accent_in_its_path_is_found_in_any_code_page(checkout):
    folder = checkout.folder / "Müller 研究"
    (checkout.packages / "_editable_impl_myostation.pth").write_text(str(folder), "utf-8")
    assert checkout.launch("record", PYTHONUTF8="1").returncode == 0
    command = [checkout.root / ".venv/bin/python", "-c", "import sys; print(ascii(sys.path))"]
    path = subprocess.check_output(command, env={"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0"})
    assert str(folder) in ast.literal_eval(path.decode())


def test_environment_can_live_elsewhere(checkout):
    (checkout.root / ".venv").rename(checkout.folder / "elsewhere")
    assert checkout.launch("record", MYOSTATION_VENV="elsewhere").returncode == 0
    assert not (checkout.root / ".venv").exists()


def test_folder_of_the_users_is_never_emptied(checkout):
    checkout.write("notes/thesis.txt", "years of work")
    done = checkout.launch("record", MYOSTATION_VENV=str(checkout.root / "notes"))
    assert done.returncode == 2
    assert [file.name for file in (checkout.root / "notes").iterdir()] == ["thesis.txt"]


def test_half_made_environment_is_made_again(checkout, as_user, monkeypatch):
    from launcher.environment import Environment

    def stand_in_pip(self, version):
        shutil.copytree(checkout.folder / "pip", checkout.packages / "pip", dirs_exist_ok=True)

    checkout.launch("record")
    (checkout.packages / "pip").rename(checkout.folder / "pip")
    shutil.rmtree(checkout.root / ".venv/bin")
    monkeypatch.setattr(Environment, "_provide_pip", stand_in_pip)
    Environment(checkout.root).prepare()
    assert checkout.installed() == ["requirements.txt", "a checkout"] * 2


def test_python_without_ensurepip_names_debians_package(checkout, as_user, monkeypatch):
    from launcher.environment import Environment

    as_user(1000)
    checkout.program("apt-get", "exit 1")
    checkout.program("bare-python", "exit 1")
    (checkout.root / ".venv/bin/python").unlink()
    checkout.program(
        "../a checkout/.venv/bin/python", 'case "$*" in *pip*) exit 1;; esac; echo 3.12'
    )
    monkeypatch.setattr(sys, "executable", str(checkout.bin / "bare-python"))
    with pytest.raises(InputError, match=r"sudo apt-get install .* python3\.12-venv$"):
        Environment(checkout.root).prepare()


def test_no_display_is_said_before_anything_is_installed(checkout):
    done = checkout.launch("--demo")
    assert done.returncode == 2
    [line] = done.stderr.splitlines()
    assert "no display" in line and "myostation record" in line
    assert not checkout.installed()


@pytest.mark.parametrize(
    ("args", "status"),
    [(["record"], 0), (["--json", "record"], 0), (["--version"], 0), ([], 2), (["walk.txt"], 2)],
)
def test_only_the_window_needs_qts_libraries(checkout, args, status):
    checkout.program("ldd", "echo 'libEGL.so.1 => not found'")
    done = checkout.launch(*args, QT_QPA_PLATFORM="offscreen")
    assert (done.returncode, "libEGL.so.1" in done.stderr) == (status, bool(status))


def test_entry_point_has_no_syntax_that_old_pythons_reject():
    tree = ast.parse(LAUNCH.read_text(), feature_version=(3, 4))
    assert not any(isinstance(node, ast.JoinedStr | ast.Starred) for node in ast.walk(tree))


def test_old_python_hands_over_to_a_newer_one_or_asks_for_it(checkout):
    def launch_as_3_8():
        code = f"import sys; sys.version_info = (3, 8); exec({LAUNCH.read_text()!r})"
        command = [sys.executable, "-S", "-c", code, "--demo"]
        return subprocess.run(command, env={"PATH": checkout.bin}, capture_output=True, text=True)

    checkout.program("python3", "exit 1")
    done = launch_as_3_8()
    assert done.returncode == 2 and "needs Python 3.11+" in done.stderr
    checkout.program("python3.13", 'echo "3.13 runs $2"')
    assert launch_as_3_8().stdout == "3.13 runs --demo\n"
