// The start and end of a pass that adjusts a whole 4x4 tile in one fragment.

#include "color/ellipsoid.glsl"
#include "lib/order.glsl"
#include "lib/planes_out.glsl"
#include "lib/tiles.glsl"

uniform sampler2D frame;

layout(location = 3) out uvec4 tile_out;

Planes original, adjusted;
uvec4 original_tile;
vec3 adjusted_least = vec3(255.0), adjusted_most = vec3(0.0);
vec3 colors[16]; // Linear light.
vec2 sizes[16];

ivec2 pixel_position(int i) {
    return min(ivec2(gl_FragCoord.xy) * 4 + ivec2(i & 3, i >> 2), textureSize(frame, 0) - 1);
}

#ifdef CPU_SHAPE
// Step by step, so that the CPU works on one pixel while it waits for another.
void find_sizes() {
    float eccentricities[16];
    vec3 inputs[16];
    vec2 sums[16];
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        eccentricities[i] = eccentricity_deg(vec2(pixel_position(i)) + 0.5);
    }
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        inputs[i] = network_input(colors[i], eccentricities[i]);
    }
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        sums[i] = network_sum(inputs[i]);
    }
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        sizes[i] = size_from_sum(sums[i], colors[i], eccentricities[i]);
    }
}
#else
void find_sizes() {
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        sizes[i] = ellipsoid_size(colors[i], vec2(pixel_position(i)) + 0.5);
    }
}
#endif

// Returns the mean code.
vec3 load_tile() {
    original = adjusted = no_planes();
    vec3 codes[16], least = vec3(255.0), most = vec3(0.0), sum = vec3(0.0);
    #pragma unroll
    for (int turn = 0; turn < 16; turn++) {
        const int i = FETCH_ORDER[turn];
        codes[i] = floor(texelFetch(frame, pixel_position(i), 0).rgb * 255.0 + 0.5);
    }
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        put_pixel(original, i, codes[i]);
        least = lesser(least, codes[i]);
        most = greater(most, codes[i]);
        sum += codes[i];
        colors[i] = linear_from_codes(codes[i]);
    }
    original_tile = texel_from_tile(base_delta_tile(least, most));
    find_sizes();
    return sum / 16.0;
}

void put_adjusted(int i, vec3 color) {
    vec3 codes = codes_from_linear(color);
    put_pixel(adjusted, i, codes);
    adjusted_least = lesser(adjusted_least, codes);
    adjusted_most = greater(adjusted_most, codes);
}

// Keeps the tile as it was unless the adjusted one is cheaper.
void write_cheaper(uint axis, uint paper_case) {
    Tile before = tile_from_texel(original_tile);
    Tile tile = base_delta_tile(adjusted_least, adjusted_most);
    bool pays = tile.color_bits < before.plain_bits;
    tile.axis = axis;
    tile.plain_bits = before.plain_bits;
    tile.paper_case = before.paper_case = paper_case;
    tile_out = pays ? texel_from_tile(tile) : texel_from_tile(before);
    write_planes(chosen(pays, adjusted, original));
}
