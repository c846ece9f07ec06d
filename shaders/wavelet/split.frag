// The first pass of the encoder: 4x4 pixels to a tile of luma, and 2x2 samples of each Rec. 709 chroma.
// Past the picture's edge, the last pixel repeats.

#include "lib/planes.glsl"
#include "wavelet/luma.glsl"
#include "wavelet/samples_out.glsl"

uniform sampler2D frame;

layout(location = 2) out uvec4 chroma_out; // Two rows of Cb, then two of Cr.

const vec3 LUMA = vec3(0.2126, 0.7152, 0.0722);

void main() {
    ivec2 corner = 4 * ivec2(gl_FragCoord.xy), last = textureSize(frame, 0) - 1;
    vec3 colors[16];
    #pragma unroll
    for (int turn = 0; turn < 16; turn++) {
        const int i = FETCH_ORDER[turn];
        colors[i] = texelFetch(frame, min(corner + ivec2(i & 3, i >> 2), last), 0).rgb;
    }
    mat4 luma; // [x][y]
    mat2 cb = mat2(0.0), cr = mat2(0.0);
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        vec3 color = colors[i];
        float y = dot(color, LUMA);
        vec2 chroma = (color.br - y) / vec2(1.8556, 1.5748);
        float spread = dot(vec3(SPREAD) / 64.0, chroma.xxy * chroma.xyy);
        luma[i & 3][i >> 2] = roundEven((255.0 * sqrt(y * y + spread) - 128.0) * 32.0);
        cb[(i >> 1) & 1][i >> 3] += chroma.x;
        cr[(i >> 1) & 1][i >> 3] += chroma.y;
    }
    cb *= 255.0 * 16.0 / 4.0;
    cr *= 255.0 * 16.0 / 4.0;
    write_tile(Tile(words_from(ivec4(luma[0]), ivec4(luma[1])), words_from(ivec4(luma[2]), ivec4(luma[3]))));
    chroma_out = words_from(ivec4(roundEven(vec4(cb[0], cr[0]))), ivec4(roundEven(vec4(cb[1], cr[1]))));
}
