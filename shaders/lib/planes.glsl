// A picture as planes: three RGBA32UI textures (red, green, blue) whose texels hold 16 bytes each.
// With 4x4 tiles a texel is a tile: component y is a row, and its byte x is a pixel. One fragment can then
// work on a whole tile, which costs far less than 16 fragments that each look at their neighbours.
// A larger tile fills CHUNKS texels side by side, in reading order. Tiles past the edge repeat the last pixel.

#ifndef TILE
#define TILE 4
#endif
const int CHUNKS = (TILE * TILE + 15) / 16;

const uvec4 BYTE_SHIFTS = uvec4(0u, 8u, 16u, 24u);

// A tile's pixels by columns. Each row lies elsewhere in memory, and a CPU then waits for all four at once.
const int FETCH_ORDER[16] = int[](0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);

uniform usampler2D red, green, blue;

struct Planes {
    uvec4 r, g, b;
};

// Integer textures are read through the sampler, which takes the nearest texel and clamps to the edge. On
// llvmpipe that is a third quicker than texelFetch.
vec2 uv_of(usampler2D words, ivec2 texel) {
    return (vec2(texel) + 0.5) * (1.0 / vec2(textureSize(words, 0)));
}

Planes planes_at(ivec2 texel) {
    vec2 uv = uv_of(red, texel);
    return Planes(textureLod(red, uv, 0.0), textureLod(green, uv, 0.0), textureLod(blue, uv, 0.0));
}

// Pixel i of 16, as codes from 0 to 255.
ivec3 bytes_of(Planes planes, int i) {
    uvec3 rows = uvec3(planes.r[i >> 2], planes.g[i >> 2], planes.b[i >> 2]);
    return ivec3((rows >> uint(8 * (i & 3))) & 255u);
}

vec3 pixel_of(Planes planes, int i) {
    return vec3(bytes_of(planes, i));
}

// Sets a pixel that is still 0.
void put_pixel(inout Planes planes, int i, vec3 codes) {
    uvec3 bytes = uvec3(ivec3(codes)) << uint(8 * (i & 3));
    planes.r[i >> 2] |= bytes.r;
    planes.g[i >> 2] |= bytes.g;
    planes.b[i >> 2] |= bytes.b;
}

Planes no_planes() {
    return Planes(uvec4(0u), uvec4(0u), uvec4(0u));
}

Planes chosen(bool first, Planes a, Planes b) {
    return Planes(first ? a.r : b.r, first ? a.g : b.g, first ? a.b : b.b);
}

vec4 codes_from_row(uint row) {
    return vec4(ivec4((uvec4(row) >> BYTE_SHIFTS) & 255u));
}

// Rounds down.
uint row_from_codes(vec4 codes) {
    uvec4 bytes = uvec4(ivec4(clamp(codes, 0.0, 255.0))) << BYTE_SHIFTS;
    return bytes.x | bytes.y | bytes.z | bytes.w;
}

// One channel of a tile, indexed [y][x].
mat4 codes_from_plane(uvec4 plane) {
    return mat4(codes_from_row(plane.x), codes_from_row(plane.y), codes_from_row(plane.z), codes_from_row(plane.w));
}

uvec4 plane_from_codes(mat4 codes) {
    return uvec4(row_from_codes(codes[0]), row_from_codes(codes[1]), row_from_codes(codes[2]), row_from_codes(codes[3]));
}

// Widens a range to hold these 16 pixels.
void include_range(Planes planes, inout vec3 least, inout vec3 most) {
    ivec3 low = ivec3(least), high = ivec3(most);
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        low = min(low, bytes_of(planes, i));
        high = max(high, bytes_of(planes, i));
    }
    least = vec3(low);
    most = vec3(high);
}
