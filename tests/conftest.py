import os

from hypothesis import HealthCheck, settings

from engine import PdcfaError
from explorer.system_check import import_qt

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PYTEST_QT_API"] = "pyside6"
# The tests start hundreds of Pythons, which would otherwise each compile the whole engine.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# pytest-qt would crash pytest where Qt's system libraries are missing, so it is loaded here and not by itself.
try:
    import_qt()
    pytest_plugins = ["pytestqt.plugin"]
except PdcfaError as error:
    collect_ignore = ["explorer", "engine/drawing"]
    ADVICE = f"The tests of the window and the exports did not run. {error}"

    def pytest_terminal_summary(terminalreporter):
        terminalreporter.write_line(ADVICE, yellow=True)
