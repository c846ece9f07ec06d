import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.gl.glsl import ShaderError, assemble
from pipeline.gl.gpu import Gpu
from pipeline.gl.readback import LATENCY_FRAMES, ReadbackRing
from pipeline.gl.targets import R32F, Targets, read_rgb, read_texture
from pipeline.gl.timer import PassTimer
from pipeline.methods.eccentricity import eccentricity_uniforms
from pipeline.vision.display import Curve, Display
from pipeline.vision.frustum import Frustum
from pipeline.vision.gaze import Gaze
from tests.reference.frame import angles_deg, encoded, linear


def save(path, text):
    path.write_text(text)
    os.utime(path, ns=(0, path.stat().st_mtime_ns + len(text)))


def test_a_broken_include_is_named_and_the_last_good_program_runs_on(gpu, tmp_path):
    own, shader, part = Gpu(gpu.ctx), tmp_path / "a.frag", tmp_path / "part.glsl"
    save(part, "\nfloat grey() { return 1.0; }")
    save(shader, f'#include "{part.as_posix()}"\nout vec4 color;\nvoid main() {{ color = vec4(grey()); }}')
    target = Targets(gpu.ctx).get("a", (1, 1))
    own.run(shader, target)
    save(part, "\nfloat grey() { return nonsense; }")
    (error,) = own.reload_shaders()
    assert error.startswith(f"{part}:2: ")
    assert read_rgb(own.run(shader, target)).max() == 255
    save(part, "float grey() { return 0.2; }")
    assert own.reload_shaders() == []
    assert read_rgb(own.run(shader, target)).max() == 51


def test_a_misspelt_uniform_fails_and_an_unused_one_does_not(gpu, tmp_path):
    shader = tmp_path / "a.frag"
    shader.write_text("uniform float unused;\nout vec4 color;\nvoid main() { color = vec4(1.0); }")
    program = gpu.program(shader)
    program.set(unused=1.0)
    with pytest.raises(KeyError, match="unusde"):
        program.set(unusde=1.0)


def test_unrolling_writes_out_nested_loops_and_refuses_other_forms(tmp_path):
    inner = "  #pragma unroll\n  for (int j = 0; j < 3; j++) {\n    f(i, j);\n  }\n"
    (tmp_path / "a").write_text(f"#pragma unroll\nfor (int i = 0; i < 2; i++) {{\n{inner}}}\ng();")
    text = assemble(tmp_path, "a", {}).with_header()
    assert (text.count("f(i, j)"), text.count("g()"), text.count("for")) == (6, 1, 0)
    (tmp_path / "b").write_text("#pragma unroll\nwhile (true) {}")
    with pytest.raises(ShaderError, match="b:2"):
        assemble(tmp_path, "b", {})


@pytest.mark.parametrize(("count", "copies"), [(3, 3), (40, 1)])
def test_a_loop_that_a_define_bounds_is_written_out_only_if_short(tmp_path, count, copies):
    (tmp_path / "a").write_text("#pragma unroll\nfor (int i = 0; i < N; i++) {\n  f(i);\n}\n")
    assert assemble(tmp_path, "a", {"N": count}).with_header().count("f(i)") == copies
    with pytest.raises(ShaderError, match="a:2"):
        assemble(tmp_path, "a", {})


def test_results_outlive_their_place_in_the_ring_and_only_an_early_read_stalls(gpu):
    ring, targets, results, stalls = ReadbackRing(gpu), Targets(gpu.ctx), [], gpu.stalls
    for value in range(10):
        gpu.frame_count += 1
        results.append(ring.request(targets.upload("a", np.full((1, value + 1, 4), value))))
    assert [result.get().max() for result in results[:-LATENCY_FRAMES]] == list(range(10 - LATENCY_FRAMES))
    assert gpu.stalls == stalls
    assert results[-1].get().max() == 9
    assert gpu.stalls == stalls + 1


def test_timer_queries_are_read_late_and_used_again(gpu, monkeypatch):
    timer, targets, made, query = PassTimer(gpu.ctx, use_queries=True), Targets(gpu.ctx), [], gpu.ctx.query
    monkeypatch.setattr(gpu.ctx, "query", lambda **kinds: made.append(kinds) or query(**kinds))
    timer.enabled, reported = True, []
    for _ in range(8):
        with timer.span("outer"), timer.span("inner"):
            gpu.run("lib/copy.frag", targets.get("a", (8, 8)), frame=targets.get("b", (8, 8)).texture)
        reported.append(list(timer.collect()))
    assert reported == [[]] * 3 + [["outer"]] * 5
    assert len(made) == 4


def floats_of(gpu, tmp_path, expression, size, **uniforms):
    shader = tmp_path / f"{len(expression)}.frag"
    includes = '#include "lib/curve.glsl"\n#include "lib/eccentricity.glsl"\n'
    shader.write_text(f"{includes}out float value;\nvoid main() {{ value = {expression}; }}")
    return read_texture(gpu.run(shader, Targets(gpu.ctx).get("a", size, R32F), **uniforms))[..., 0]


def test_the_polynomial_curve_is_within_three_thousandths_of_a_code(gpu, tmp_path):
    codes = (np.arange(4080) + 0.5) / 16
    light = floats_of(gpu, tmp_path, "linear_from_encoded(vec3(gl_FragCoord.x / 4080.0)).g", (4080, 1))
    assert np.abs(encoded(light) - codes).max() < 0.003
    back = floats_of(
        gpu, tmp_path, "encoded_from_linear(vec3(pow(gl_FragCoord.x / 4080.0, 2.0))).g", (4080, 1)
    )
    assert np.abs(255 * back - encoded((codes / 255) ** 2)).max() < 0.003
    assert Curve().linear_from_encoded(codes / 255) == pytest.approx(linear(codes))


@pytest.mark.parametrize("gaze", [(0.5, 0.5), (0.0, 1.0)])
def test_eccentricity_is_the_angle_between_rays_even_past_a_right_angle(gpu, tmp_path, gaze):
    uniforms = eccentricity_uniforms(Display(size=(90, 70), fov_deg=130), Gaze(*gaze), (90, 70))
    y, x = np.mgrid[:70, :90] + 0.5
    angles = floats_of(gpu, tmp_path, "eccentricity_deg(gl_FragCoord.xy)", (90, 70), **uniforms)
    assert np.abs(angles - angles_deg(x, y, (90, 70), 130, gaze)).max() < 0.005


@given(st.floats(0, 1), st.floats(0, 1))
def test_the_ray_to_a_gaze_is_exactly_the_ray_through_its_point(x, y):
    display = Display(frusta=(Frustum(1.4, 0.9, 1.1, 1.3),) * 2).for_eye(0)
    assert display.ray_to(Gaze(x, y)) == tuple(display.ray(x, y))


def test_a_uniform_holds_its_newest_value_whatever_the_form_and_after_a_reload(gpu, tmp_path):
    own, shader = Gpu(gpu.ctx), tmp_path / "a.frag"
    text = "uniform vec3 rgb;\nout vec4 color;\nvoid main() { color = vec4(rgb, 1.0); }"
    save(shader, text)
    target = Targets(gpu.ctx).get("a", (1, 1))

    def shown(rgb):
        return (read_rgb(own.run(shader, target, rgb=rgb))[0, 0] // 255).tolist()

    red, listed, array = (1, 0, 0), [0, 1, 0], np.array([0.0, 0.0, 1.0])
    for rgb in (red, red, listed, red, array, array, red, array, listed, array):
        assert shown(rgb) == list(rgb)
    for changed in (listed, array):
        shown(changed)
        changed[0] = 1
        assert shown(changed) == list(changed)
    save(shader, text + "\n")
    assert own.reload_shaders() == []
    assert shown(array) == list(array)
