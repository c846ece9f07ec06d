"""Screenshot tests start the command hundreds of times, and most of each run is importing."""

import sys

import pytest

from tests.commands import picture, python, saved

# With the packages that they need themselves.
ALLOWED = {
    *("pipeline", "scenes", "sidelong", "numpy", "PIL", "platformdirs"),
    *("moderngl", "tomli_w", "glcontext", "cyclopts", "attr", "attrs", "docstring_parser"),
    *("pydantic", "pydantic_core", "annotated_types", "typing_extensions", "typing_inspection"),
}
UNWANTED = (
    *("scenes.forward", "scenes.gltf", "scenes.camera", "scenes.media.boxes", "PIL.PdfImagePlugin"),
    *("sidelong.viewer", "sidelong.network", "sidelong.inputs.gaze.files", "sidelong.inputs.text.table"),
)

RENDER = """
import sys
before = set(sys.modules)
from sidelong.cli import main
try:
    main()
finally:
    print(*(name for name in sys.modules.keys() - before if getattr(sys.modules[name], "__file__", None)))
"""


@pytest.mark.parametrize("name", ["photo.png", "photo.jpg"])
def test_rendering_a_photograph_imports_only_what_it_needs(tmp_path, name):
    done = python("-c", RENDER, "render", saved(tmp_path / name, picture()), "-o", tmp_path / "out.png")
    modules = set(done.out.splitlines()[-1].split())
    packages = {module.split(".")[0] for module in modules if not module.startswith("_")}
    assert packages - sys.stdlib_module_names <= ALLOWED
    assert not modules.intersection(UNWANTED)


BLAS_AS_NUMPY_LOADS = """
import os, sys
def watch(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        print(os.environ.get("OPENBLAS_THREAD_TIMEOUT"))
sys.addaudithook(watch)
from sidelong.cli import main
main()
"""


@pytest.mark.parametrize(("chosen", "used"), [(None, "20"), ("28", "28")])
def test_idle_blas_threads_sleep_early_unless_the_user_chose_otherwise(monkeypatch, chosen, used):
    monkeypatch.delenv("OPENBLAS_THREAD_TIMEOUT", raising=False)
    if chosen:
        monkeypatch.setenv("OPENBLAS_THREAD_TIMEOUT", chosen)
    assert python("-c", BLAS_AS_NUMPY_LOADS, "settings").out.split()[0] == used
