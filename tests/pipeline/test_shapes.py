"""A shader with a shape for a CPU and one for a GPU gives the same results in both."""

import ctypes
import importlib.util
import re
import shutil
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from pipeline.gl.calls import GlCalls
from pipeline.gl.glsl import ShaderError, assemble
from pipeline.gl.gpu import Gpu
from pipeline.gl.targets import RGBA32F, Targets, read_texture
from pipeline.pipeline import Pipeline
from pipeline.proof.answers import compare
from pipeline.proof.cases import CASES
from pipeline.proof.index import Aspect, shaders_by_check
from pipeline.resources import SHADERS
from pipeline.settings import Settings
from pipeline.vision.display import Display
from scenes.catalog import build_scene
from scenes.forward.mipmaps import mipmapped
from tests.coding import made_picture, sent_once
from tests.commands import ROOT, python
from tools.shader_variants import ALWAYS

SHAPED = {
    path.relative_to(SHADERS).as_posix()
    for path in SHADERS.rglob("*.frag")
    if "CPU_SHAPE" in assemble(SHADERS, path, ALWAYS).with_header()
    and path.parent.name != "portable"  # These are only exported, which is in the GPU's shape.
}
NAMES = ("joining", "acuity", "color", "color-joint", "color-tile-size", "quantize-subtract")


def test_the_cases_here_run_every_shader_that_has_two_shapes():
    checks = [check for check in shaders_by_check() if check.case in NAMES and check.aspect is Aspect.PICTURE]
    assert SHAPED and {use.fragment for check in checks for use in shaders_by_check()[check]} >= SHAPED


@pytest.mark.parametrize("name", NAMES)
def test_both_shapes_give_the_same_pixels_and_bits(gpu, monkeypatch, name):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    answers = []
    for shape in ("cpu", "gpu"):
        monkeypatch.setenv("SIDELONG_SHADER_SHAPE", shape)
        shaped = Gpu(gpu.ctx)
        answers.append(CASES[name](shaped))
        shaped.release()
    compare(*answers, leeway_codes=255)
    if gpu.renderer.startswith("llvmpipe"):  # A GPU may fuse a product and a sum in one shape alone.
        assert all(np.array_equal(answers[0][key], answers[1][key]) for key in answers[0])


@pytest.mark.parametrize("words", ["color", "quantize", "acuity", "acuity quantize.enabled=true", "wavelet"])
@pytest.mark.parametrize("size", [(4, 1), (72, 50), (132, 67)])
def test_rows_that_are_copied_into_place_give_the_picture_that_joining_does(gpu, monkeypatch, words, size):
    if not gpu.renderer.startswith("llvmpipe"):
        pytest.skip("only llvmpipe copies them")
    picture, shown = made_picture("natural", *size), []
    for copies in (True, False):
        monkeypatch.setattr(gpu, "prefers_memory_copies", copies)
        with patch.object(Targets, "interleave", autospec=True, side_effect=Targets.interleave) as interleave:
            shown.append(sent_once(gpu, picture, words).shown)
        assert interleave.called == copies
    assert np.array_equal(*shown)


def test_the_shape_reaches_the_compiler_and_errors_keep_their_line(gpu, monkeypatch, tmp_path):
    shader = tmp_path / "shaped.frag"
    shader.write_text("void main() {\n#ifdef CPU_SHAPE\nno_cpu;\n#else\nno_gpu;\n#endif\n}")
    for shape, line in (("cpu", 3), ("gpu", 5)):
        monkeypatch.setenv("SIDELONG_SHADER_SHAPE", shape)
        with pytest.raises(ShaderError, match=f"shaped.frag:{line}: .*no_{shape}"):
            Gpu(gpu.ctx).program(shader)


SUMMING = """
uniform vec2 pairs[COUNT];
uniform int whole, unused;
#if SCALED
uniform mat2 scale;
#else
const mat2 scale = mat2(1.0);
#endif
out vec4 result;
void main() {
    vec2 sum = vec2(0.0);
    for (int i = 0; i < COUNT; i++) sum += pairs[i];
    result = vec4(scale * sum, whole >> 16, whole & 0xffff);
}"""


@pytest.mark.parametrize(("count", "scale"), [(3, 1), (24, 2), (200, 2)])
def test_uniforms_arrive_as_flat_inputs_or_as_they_are_where_there_is_no_room(
    gpu, monkeypatch, tmp_path, count, scale
):
    monkeypatch.setenv("SIDELONG_SHADER_SHAPE", "cpu")
    shutil.copytree(SHADERS / "lib", tmp_path / "lib")
    (tmp_path / "sum.frag").write_text(SUMMING)
    shaped, targets = Gpu(gpu.ctx, tmp_path), Targets(gpu.ctx)
    pairs = np.arange(2 * count).reshape(count, 2)
    uniforms = {"pairs": pairs, "whole": 0x7FA00001, "unused": 1, "scale": scale * np.eye(2)}  # A NaN's bits.
    with patch.object(gpu.ctx, "program", wraps=gpu.ctx.program) as link:
        defines = {"COUNT": count, "SCALED": scale != 1}
        result = shaped.run("sum.frag", targets.get("sum", (3, 3), RGBA32F), defines, **uniforms)
    assert (read_texture(result) == [*scale * pairs.sum(axis=0), 0x7FA0, 1]).all()
    assert re.findall(r"uniform \w+ (\w+)", link.call_args.args[1]) == ["pairs"] * (count == 200)
    shaped.release()
    targets.release()


@pytest.mark.parametrize("name", ["hall", "lanterns"])
def test_a_scene_links_with_flat_inputs_and_keeps_its_pixels(gpu, monkeypatch, name):
    pictures, texts = [], {}
    for shape in ("cpu", "gpu"):
        monkeypatch.setenv("SIDELONG_SHADER_SHAPE", shape)
        shaped = Gpu(gpu.ctx)
        scene, pipeline = build_scene(name, shaped), Pipeline(shaped, Display(size=(96, 64)), Settings())
        with patch.object(gpu.ctx, "program", wraps=gpu.ctx.program) as link:
            pictures.append(read_texture(pipeline.frame(scene, 1.0).eyes[0].shown))
        texts[shape] = [call.args[1] for call in link.call_args_list if "lit_radiance" in call.args[1]]
        for part in (pipeline, scene, shaped):
            part.release()
    assert texts["cpu"] and all("flat in vec3 flat_to_sun;" in text for text in texts["cpu"])
    assert np.abs(pictures[0].astype(int) - pictures[1]).max() <= (not gpu.renderer.startswith("llvmpipe"))


@pytest.mark.parametrize("size", [(1, 1), (1, 9), (64, 64), (333, 77), (768, 160)])
def test_mipmaps_that_are_drawn_are_the_drivers_own(gpu, monkeypatch, size):
    if not gpu.renderer.startswith("llvmpipe"):
        pytest.skip("only llvmpipe draws them")
    gl, rgba, chains = GlCalls(gpu.ctx), np.random.default_rng(0).bytes(4 * size[0] * size[1]), []
    for is_drawn in (True, False):
        monkeypatch.setattr(gpu, "cpu_shape", is_drawn)
        texture = mipmapped(gpu, size, rgba)
        texture.use(0)
        levels = [ctypes.create_string_buffer(len(rgba)) for _ in range(max(size).bit_length())]
        for level, data in enumerate(levels):
            gl.GetTexImage(0x0DE1, level, 0x1908, 0x1401, data)  # 2D, RGBA, bytes.
        chains.append((texture.filter, [data.raw for data in levels]))
        texture.release()
    assert chains[0] == chains[1] and any(chains[0][1][-1])


COSTS = """
from tools.amd_compiler import AmdCompiler
from tools.shader_costs import is_within_limits
compiler = AmdCompiler()
for length in (4, 400):
    cost = compiler.cost(f'''#version 450
        uniform int n;
        out float result;
        void main() {{
            float kept[{length}];
            for (int i = 0; i < n; i++) kept[i] = sin(gl_FragCoord.x * i);
            result = kept[int(gl_FragCoord.y)];
        }}''')
    print(cost.scratch_bytes > 0, is_within_limits(cost))
"""


@pytest.mark.slow
@pytest.mark.skipif(
    not (importlib.util.find_spec("vulkan") and any(Path("/usr/share/vulkan/icd.d").glob("radeon*"))),
    reason="needs the compiler extra and mesa-vulkan-drivers",
)
def test_amds_compiler_tells_an_array_in_memory_from_one_in_registers():
    assert python("-c", COSTS).out.split() == ["False", "True", "True", "False"]
    table = python("-m", "tools.shader_costs", "codec/join", cwd=ROOT).out
    (row,) = table.splitlines()[2:]
    *_, instructions, a_pixel, _ = row.split("|")
    assert float(a_pixel) == int(instructions) > 0
