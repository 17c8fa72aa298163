import pytest

from myostation.core.errors import InputError

INSTALL = "install -y --no-install-recommends fonts-dejavu-core libxcb-cursor0"


@pytest.fixture
def provide(checkout, as_user):
    """A Debian that lacks a library and a font until apt-get installs something."""
    from launcher.system import provide_qt

    checkout.program("ldd", '[ -e "$CALLS/done" ] || echo "	libxcb-cursor.so.0 => not found"')
    checkout.program("fc-list", '[ -e "$CALLS/done" ] && echo DejaVuSans.ttf')
    checkout.program("apt-get", 'echo "$*" >> "$CALLS/apt"; [ $1 = install ] && : > "$CALLS/done"')
    return lambda: provide_qt(checkout.packages / "PySide6", "xcb")


@pytest.mark.parametrize(("uid", "sudo"), [(0, "exit 1"), (1000, 'shift; "$@"')])
def test_root_or_passwordless_sudo_installs_once(checkout, as_user, provide, uid, sudo):
    as_user(uid)
    checkout.program("sudo", sudo)
    provide()
    provide()
    assert (checkout.log / "apt").read_text().splitlines() == ["update", INSTALL]


def test_other_users_get_the_command(checkout, as_user, provide):
    as_user(1000)
    checkout.program("sudo", "exit 1")
    with pytest.raises(InputError, match=f"run: sudo apt-get update && sudo apt-get {INSTALL}$"):
        provide()
    assert not (checkout.log / "apt").exists()


def test_install_that_fails_still_gives_the_command(checkout, as_user, provide):
    as_user(0)
    checkout.program("apt-get", "exit 100")
    with pytest.raises(InputError, match=f"run: apt-get update && apt-get {INSTALL}$"):
        provide()
