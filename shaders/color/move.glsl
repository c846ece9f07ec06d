// The colour adjustment of Ujjainkar et al. 2024, section 3.3. Colours are linear light.

#include "lib/order.glsl"

const int RED = 0, BLUE = 2;

// A column of the ellipsoid's covariance. It points at the ellipsoid's highest point along the channel, and its
// own component in that channel is the square of the distance to it.
vec3 extrema_vector(vec2 size, int channel) {
    vec2 squared = size * size;
    return squared.x * (LM_AXIS * LM_AXIS[channel])
        + squared.y * (S_AXIS * S_AXIS[channel] + THIRD_AXIS * THIRD_AXIS[channel]);
}

// x: the lowest of the highest points (LH). y: the highest of the lowest (HL).
const vec2 NO_EXTREMA = vec2(1e9, -1e9);

vec2 with_extrema(vec2 extrema, vec3 color, vec2 size, int channel) {
    float reach = sqrt(extrema_vector(size, channel)[channel]);
    return vec2(lesser(extrema.x, color[channel] + reach), max(extrema.y, color[channel] - reach));
}

// Case 1 gathers the channel between LH and HL. In case 2 one plane cuts every ellipsoid, and all meet on it.
vec2 target_range(vec2 extrema) {
    return extrema.y > extrema.x ? extrema : vec2(0.5 * (extrema.x + extrema.y));
}

// Moves along the extrema vector until the channel is in range, or any channel leaves the gamut.
vec3 moved(vec3 color, vec2 size, int channel, vec2 range) {
    vec3 direction = extrema_vector(size, channel);
    float distance = lesser(greater(color[channel], range.x), range.y) - color[channel];
    vec3 move = direction * (distance / max(direction[channel], 1e-20));
    vec3 room = mix(color, 1.0 - color, greaterThan(move, vec3(0.0)));
    vec3 share = max(room, 1e-12) / max(abs(move), 1e-12);
    return color + move * lesser(lesser(share.r, share.g), lesser(share.b, 1.0));
}
