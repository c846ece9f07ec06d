// Planes to an RGBA8 picture. One fragment a pixel.
//   ROWS  one fragment a 4x4 tile, as lib/picture_out.glsl describes

#include "lib/planes.glsl"

#ifdef ROWS
#include "lib/picture_out.glsl"

void main() {
    write_picture(planes_at(ivec2(gl_FragCoord.xy)));
}
#else
out vec4 color;

uint row_of(uvec4 plane, uint row) {
    uvec2 pair = row < 2u ? plane.xy : plane.zw;
    return (row & 1u) == 0u ? pair.x : pair.y;
}

void main() {
    uvec2 pixel = uvec2(ivec2(gl_FragCoord.xy));
    uvec2 tile = pixel / uint(TILE), within = pixel % uint(TILE);
    uint index = within.y * uint(TILE) + within.x, row = (index >> 2) & 3u;
    Planes planes = planes_at(ivec2(tile.x * uint(CHUNKS) + (index >> 4), tile.y));
    uvec3 rows = uvec3(row_of(planes.r, row), row_of(planes.g, row), row_of(planes.b, row));
    color = vec4(vec3(ivec3((rows >> 8u * (index & 3u)) & 255u)) * (1.0 / 255.0), 1.0);
}
#endif
