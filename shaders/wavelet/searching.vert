// A triangle that covers the target while the search goes on. After that it has no area, so the last counts stay.

#include "wavelet/search.glsl"

void main() {
    vec2 clip = vec2(float((gl_VertexID & 1) * 4), float((gl_VertexID & 2) * 2)) - 1.0;
    gl_Position = vec4(search_so_far().is_done ? vec2(0.0) : clip, 0.0, 1.0);
}
