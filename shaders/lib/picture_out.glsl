// The outputs of a pass that finishes a picture of 4x4 tiles: planes, which codec/join.frag then joins.
//   ROWS  an output for each row of the tile, as the bytes of four RGBA8 pixels, which are then copied into place

#include "lib/planes.glsl"

#ifdef ROWS
layout(location = 0) out uvec4 rows_out[4];

void write_picture(Planes planes) {
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        uvec3 bytes = uvec3(bytes_of(planes, i)) << BYTE_SHIFTS.xyz;
        rows_out[i >> 2][i & 3] = bytes.r | bytes.g | bytes.b | 255u << 24;
    }
}
#else
#include "lib/planes_out.glsl"

void write_picture(Planes planes) {
    write_planes(planes);
}
#endif
