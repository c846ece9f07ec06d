// The receiver's side of foveated quantization: two Kawase passes, blended in outside the fovea.
// One fragment a 4x4 tile, from planes to lib/picture_out.glsl. Tiles that do not hold levels pass through.
//   LINEAR    blur light, not codes
//   SUBTRACT  first take off the dither, which the receiver knows
//   BOUNDED   move a pixel by no more than quantizing can have, so that edges stay
//
// A Kawase pass averages four bilinear taps at (+-d, +-d), which is [d/2, 1 - d, d/2] along each axis. Two of
// them are one separable 5x5 filter, so a tile needs two pixels of each neighbour:
//
//     . . | . . . . | . .
//     . . | o o o o | . .      o  the tile's row
//    left    middle   right

#include "lib/curve.glsl"
#include "lib/eccentricity.glsl"
#include "lib/picture_out.glsl"
#include "lib/tiles.glsl"
#include "quantize/bayer.glsl"

uniform usampler2D tiles;
uniform float blur_offset_px, blur_growth;

const float BLEND_FROM_DEG = 5.0, BLEND_TO_DEG = 9.0, GROWTH_SPAN_DEG = 30.0;

vec3 taps; // At 0, 1 and 2 pixels.

vec4 filtered(vec4 far_before, vec4 before, vec4 centre, vec4 after, vec4 far_after) {
    return taps.x * centre + taps.y * (before + after) + taps.z * (far_before + far_after);
}

vec4 filtered_row(vec4 left, vec4 middle, vec4 right) {
    return filtered(
        vec4(left.zw, middle.xy), vec4(left.w, middle.xyz), middle, vec4(middle.yzw, right.x),
        vec4(middle.zw, right.xy));
}

vec4 light_from_codes(vec4 codes, int channel) {
    return vec4(
        linear_from_encoded(vec3(codes.x / 255.0))[channel], linear_from_encoded(vec3(codes.y / 255.0))[channel],
        linear_from_encoded(vec3(codes.z / 255.0))[channel], linear_from_encoded(vec3(codes.w / 255.0))[channel]);
}

vec4 codes_from_light(vec4 light, int channel) {
    return 255.0 * vec4(
        encoded_from_linear(vec3(light.x))[channel], encoded_from_linear(vec3(light.y))[channel],
        encoded_from_linear(vec3(light.z))[channel], encoded_from_linear(vec3(light.w))[channel]);
}

uvec4 plane_at(int channel, vec2 uv) {
    if (channel == 0) return textureLod(red, uv, 0.0);
    return channel == 1 ? textureLod(green, uv, 0.0) : textureLod(blue, uv, 0.0);
}

// A neighbouring tile, indexed [y][x]. Past the frame's edge the last pixel repeats.
mat4 neighbour(int channel, ivec2 offset) {
    ivec2 wanted = ivec2(gl_FragCoord.xy) + offset, position = clamp(wanted, ivec2(0), textureSize(tiles, 0) - 1);
    mat4 values = codes_from_plane(plane_at(channel, uv_of(tiles, wanted)));
#if SUBTRACT
    Tile tile = tile_at(tiles, position);
    float level_codes = holds_levels(tile) && tile.mode < 8u ? 255.0 / top_level(tile.mode) : 0.0;
    values -= (bayer_thresholds(position) - 0.5) * level_codes;
#endif
    #pragma unroll
    for (int y = 0; y < 4; y++) {
#if LINEAR
        values[y] = light_from_codes(values[y], channel);
#endif
        if (offset.x != 0 && wanted.x != position.x) values[y] = offset.x < 0 ? values[y].xxxx : values[y].wwww;
    }
    vec4 edge = offset.y < 0 ? values[0] : values[3];
    return offset.y != 0 && wanted.y != position.y ? mat4(edge, edge, edge, edge) : values;
}

float half_level; // In codes: the most that quantizing moved a pixel of this tile.

uvec4 restored(int channel, mat4 blend) {
    vec4 rows[12];
    mat4 centre;
    #pragma unroll
    for (int band = 0; band < 3; band++) {
        mat4 left = neighbour(channel, ivec2(-1, band - 1)), right = neighbour(channel, ivec2(1, band - 1));
        mat4 middle = neighbour(channel, ivec2(0, band - 1));
        if (band == 1) centre = middle;
        #pragma unroll
        for (int y = 0; y < 4; y++) {
            rows[4 * band + y] = filtered_row(left[y], middle[y], right[y]);
        }
    }
    #pragma unroll
    for (int y = 0; y < 4; y++) {
        vec4 blurred = filtered(rows[y + 2], rows[y + 3], rows[y + 4], rows[y + 5], rows[y + 6]);
#if BOUNDED
        blurred = clamp(blurred, centre[y] - half_level, centre[y] + half_level);
#endif
        centre[y] = mix(centre[y], blurred, blend[y]);
#if LINEAR
        centre[y] = codes_from_light(centre[y], channel);
#endif
    }
    return plane_from_codes(centre + 0.5);
}

// How much of the blur each pixel takes, indexed [y][x]. Far from the fovea no angle is worked out.
mat4 foveal_blend(ivec2 tile) {
    mat4 blend = mat4(vec4(1.0), vec4(1.0), vec4(1.0), vec4(1.0));
    int rows = nearest_eccentricity_deg(vec2(tile * 4 + 2), 4.0) < BLEND_TO_DEG ? 4 : 0;
    for (int y = 0; y < rows; y++) {
        vec2 first = vec2(tile * 4 + ivec2(0, y)) + 0.5;
        vec4 eccentricities = vec4(
            eccentricity_deg(first), eccentricity_deg(first + vec2(1.0, 0.0)),
            eccentricity_deg(first + vec2(2.0, 0.0)), eccentricity_deg(first + vec2(3.0, 0.0)));
        blend = mat4(blend[1], blend[2], blend[3], smoothstep(BLEND_FROM_DEG, BLEND_TO_DEG, eccentricities));
    }
    return blend;
}

void main() {
    ivec2 position = ivec2(gl_FragCoord.xy);
    float past_fovea_deg = max(eccentricity_deg(gl_FragCoord.xy * 4.0) - BLEND_TO_DEG, 0.0);
    float side = 0.5 * min(blur_offset_px + blur_growth * past_fovea_deg / GROWTH_SPAN_DEG, 1.0);
    float middle = 1.0 - 2.0 * side;
    taps = vec3(middle * middle + 2.0 * side * side, 2.0 * side * middle, side * side);

    Tile tile = tile_at(tiles, position);
    half_level = holds_levels(tile) && tile.mode < 8u ? 127.5 / top_level(tile.mode) : 0.0;
    mat4 blend = foveal_blend(position) * (holds_levels(tile) ? 1.0 : 0.0);
#if defined(CPU_SHAPE) || !SUBTRACT
    write_picture(Planes(restored(0, blend), restored(1, blend), restored(2, blend)));
#else
    // Without a loop the compiler keeps the dither of 64 pixels for all channels, and a GPU has no room for it.
    Planes planes = no_planes();
    for (int channel = 0; channel < 3; channel++) {
        planes = Planes(planes.g, planes.b, restored(channel, blend));
    }
    write_picture(planes);
#endif
}
