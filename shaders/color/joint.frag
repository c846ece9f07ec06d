// The joint method (ours) on 4x4 tiles, in one pass. Cost falls only when a range crosses a power of two, so
// each channel in turn gets the narrowest window of 2^w codes that all 16 pixels can still reach.

#include "color/disc.glsl"
#include "color/fused.glsl"

// Windows keep this far, in codes, from where rounding changes: more than the error of lib/curve.glsl.
const float GUARD = 0.01;
const int R = 0, G = 1, B = 2;

struct Windows {
    vec3 low, high; // Linear light.
    float bits;     // The widths of those that are narrowed.
};

vec3 mean_codes;

// A CPU keeps each pixel's colour and disc, and all that the turns have in common. A GPU has no registers for them,
// so it makes them again, and its loop hides from the compiler what the turns share.
#ifdef CPU_SHAPE
Disc discs[16];
#define DISC(i) discs[i]
#define COLOR(i) colors[i]
#define TWICE(step) step; step
#else
#define DISC(i) disc_of(sizes[i])
#define COLOR(i) linear_from_codes(pixel_of(original, i))
#define TWICE(step) for (int turn = 0; turn < 2; turn++) step
#endif

// x: the highest of the pixels' lowest reaches. y: the lowest of their highest.
const vec2 NO_NEEDS = vec2(0.0, 1.0);

vec2 with_needs(vec2 needs, Disc disc, vec3 color, int channel, Windows w) {
    Slab a = slab(disc, color, (channel + 2) % 3, w.low, w.high);
    Slab b = slab(disc, color, (channel + 1) % 3, w.low, w.high);
    vec2 normal = vec2(disc.normal_x[channel], disc.normal_y[channel]);
    vec2 ends = color[channel] + disc.radius[channel] * reach(normal, a, b);
    return vec2(greater(needs.x, ends.x), lesser(needs.y, ends.y));
}

Windows narrowed(Windows w, int channel, vec2 needs) {
    float last_needed = floor(encoded_from_linear(vec3(needs.x))[channel] * 255.0 + 0.5 + 2.0 * GUARD);
    float first_needed = floor(encoded_from_linear(vec3(needs.y))[channel] * 255.0 + 0.5 - 2.0 * GUARD);
    uint width = width_of_range(vec3(last_needed - first_needed)).x;
    float span = top_level(width);
    float first = clamp(floor(mean_codes[channel] - 0.5 * span + 0.5), last_needed - span, first_needed);
    bvec3 own = equal(ivec3(channel), ivec3(R, G, B));
    return Windows(
        mix(w.low, linear_from_codes(vec3(max(first - 0.5 + GUARD, 0.0))), own),
        mix(w.high, linear_from_codes(vec3(min(first + span + 0.5 - GUARD, 255.0))), own),
        w.bits + float(width));
}

// Two orders are tried: blue, red, green, and red, blue, green. They trade places after each turn.
void narrow_blue_and_red(inout Windows one, inout Windows other) {
    vec2 blue_needs = NO_NEEDS, red_needs = NO_NEEDS;
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        blue_needs = with_needs(blue_needs, DISC(i), COLOR(i), B, one);
        red_needs = with_needs(red_needs, DISC(i), COLOR(i), R, other);
    }
    Windows done = narrowed(one, B, blue_needs);
    one = narrowed(other, R, red_needs);
    other = done;
}

void narrow_green(inout Windows one, inout Windows other) {
    vec2 needs = NO_NEEDS;
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        needs = with_needs(needs, DISC(i), COLOR(i), G, one);
    }
    Windows done = narrowed(one, G, needs);
    one = other;
    other = done;
}

void main() {
    mean_codes = load_tile();
#ifdef CPU_SHAPE
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        discs[i] = disc_of(sizes[i]);
    }
#endif

    Windows one = Windows(vec3(0.0), linear_from_codes(vec3(255.0)), 0.0), other = one;
    TWICE(narrow_blue_and_red(one, other));
    TWICE(narrow_green(one, other));
    bool red_first = other.bits < one.bits;
    vec3 low = red_first ? other.low : one.low, high = red_first ? other.high : one.high;

    #pragma unroll
    for (int i = 0; i < 16; i++) {
        Disc disc = DISC(i);
        vec3 own = COLOR(i);
        vec2 q = nearest(slab(disc, own, B, low, high), slab(disc, own, R, low, high), slab(disc, own, G, low, high));
        // Nearly parallel slabs can throw q out. The guarantee rests on these two checks, not on the search.
        q *= sizes[i] * inversesqrt(max(dot(q, q), 1.0));
        vec3 color = own + q.x * LM_AXIS + q.y * S_AXIS;
        bool in_gamut = all(lessThan(abs(color - 0.5), vec3(0.5001)));
        put_adjusted(i, in_gamut ? color : own);
    }
    write_cheaper(red_first ? AXIS_RED : AXIS_BLUE, 0u);
}
