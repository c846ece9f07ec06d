// Reads an RGBA8 picture as planes.

#include "lib/planes.glsl"

uniform sampler2D frame;

Planes planes_from_frame(ivec2 texel) {
    ivec2 origin = ivec2(texel.x / CHUNKS, texel.y) * TILE, last = textureSize(frame, 0) - 1;
    Planes planes = no_planes();
    #pragma unroll
    for (int turn = 0; turn < 16; turn++) {
        const int i = FETCH_ORDER[turn];
        int index = min(texel.x % CHUNKS * 16 + i, TILE * TILE - 1);
        vec3 color = texelFetch(frame, min(origin + ivec2(index % TILE, index / TILE), last), 0).rgb;
        put_pixel(planes, i, color * 255.0 + 0.5);
    }
    return planes;
}
