// An RGBA8 picture to planes. One fragment a chunk.
//   MEASURE  also do the work of measure.frag, for tiles of one chunk

#include "lib/planes_out.glsl"
#include "lib/split.glsl"
#include "lib/tiles.glsl"

#ifdef MEASURE
layout(location = 3) out uvec4 tile_out;
#endif

void main() {
    Planes planes = planes_from_frame(ivec2(gl_FragCoord.xy));
    write_planes(planes);
#ifdef MEASURE
    tile_out = texel_from_tile(measured(planes));
#endif
}
