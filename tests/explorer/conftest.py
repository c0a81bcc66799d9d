import threading

import psutil
import pytest
from PySide6.QtCore import QEvent

from tests.explorer.driver import Driver, home_in


@pytest.fixture
def launch(qapp, qtbot, tmp_path):
    """Opens windows. An internal error fails the test, as does a thread or a process that is left."""
    drivers, notices = [], []

    def make(*arguments, **keywords):
        drivers.append(Driver(*arguments, **{"hurried": True} | keywords))
        drivers[-1].model.noticed.connect(notices.append)
        return drivers[-1]

    make.notices = notices
    with home_in(tmp_path / "home"):
        yield make
        for driver in drivers:
            driver.close()
            driver.window.deleteLater()
        qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert [notice.text for notice in notices if notice.text.startswith("Internal")] == []
    assert [thread for thread in threading.enumerate() if thread.name.startswith("pdcfa")] == []
    assert psutil.Process().children() == []


@pytest.fixture
def app(launch):
    return launch()
