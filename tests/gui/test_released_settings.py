import shutil
from pathlib import Path

from myostation.gui import theme

VERSION_1 = Path(__file__).parents[1] / "storage" / "released" / "v1" / "home"


def test_version_1_settings_set_up_the_window(hire, home):
    shutil.copytree(VERSION_1, home)
    user = hire()
    assert theme.current().name == "dark"
    user.start_demo()
    assert user.visit.context.chain.name == "hwang"
    assert user.go("signals").span.value == 5.0
