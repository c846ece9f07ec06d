// Acuity coding, at the receiver: a block's bit string to pixels, all in integers, so every GPU agrees.
// One fragment a 4x4 tile, from planes to lib/picture_out.glsl. Tiles with no block pass through.

#include "acuity/block.glsl"
#include "lib/picture_out.glsl"

uniform usampler2D slot_0, slot_1, slot_2, slot_3;

// round(128 * cosine) for frequency u at four positions, as signed bytes: BASIS[2 * u + x / 4].
const uint BASIS[16] = uint[](BASIS_TABLE);

uint words[SLOT_WORDS + 1];
int bit_count = 8;

// The next 32 bits.
uint peek() {
    int word = min(bit_count >> 5, SLOT_WORDS - 1);
    uint shift = uint(bit_count & 31);
    return words[word] << shift | words[word + 1] >> 1 >> (31u - shift);
}

int take(inout uint window, int count) {
    uint bits = window >> uint(32 - count);
    window <<= uint(count);
    bit_count += count;
    return int(bits);
}

// No code starts with more than 7 zeros.
int take_golomb(inout uint window, int order) {
    int zeros = 7 - highest_bit(window >> 24 | 1u);
    return take(window, 2 * zeros + 1 + order) - (1 << order);
}

int take_chroma_mean() {
    uint window = peek();
    int code = take_golomb(window, 2);
    return ((code & 1) == 1 ? (code + 1) >> 1 : -(code >> 1)) * block_steps.y;
}

ivec4 basis(int frequency, int side) {
    return ivec4(uvec4(BASIS[2 * frequency + side]) << BYTE_SHIFTS.wzyx) >> 24;
}

uint row_from_sum(ivec4 sum) {
    return row_from_codes(vec4((sum + (1 << 11)) >> 12));
}

void main() {
    ivec2 position = ivec2(gl_FragCoord.xy), block = position >> 1;
    vec2 uv = uv_of(slot_0, block);
    uvec4 slot[4] = uvec4[](
        textureLod(slot_0, uv, 0.0), textureLod(slot_1, uv, 0.0), textureLod(slot_2, uv, 0.0),
        textureLod(slot_3, uv, 0.0));
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        words[i] = slot[i >> 2][i & 3];
    }
    words[SLOT_WORDS] = 0u;
    int end_bit = 8 + 8 * int(words[0] >> 24);

    uint window = peek();
    int luma_mean = take(window, luma_mean_bits()) * block_steps.x;
    int blue_mean = take_chroma_mean(), red_mean = take_chroma_mean();
    window = peek();
    int base = base_step(take(window, 4)), slope = take(window, 3);

    // Rows of the tile, in 2^-14 codes.
    ivec4 luma[4], blue_difference[4], red_difference[4];
    #pragma unroll
    for (int y = 0; y < 4; y++) {
        luma[y] = ivec4(luma_mean << 14);
        blue_difference[y] = ivec4(blue_mean << 14);
        red_difference[y] = ivec4(red_mean << 14);
    }
    for (int index = 0; bit_count < end_bit; index++) {
        window = peek();
        if (window >> 25 == 0u) break; // The zeros that pad the last byte.
        index += take_golomb(window, 0);
        if (index >= COEFFICIENTS) break;
        int coefficient = SCAN[index];
        int value = (take_golomb(window, 0) + 1) * quantizer_step(coefficient, base, slope);
        value = take(window, 1) == 1 ? -value : value;
        ivec4 across = value * basis(coefficient & 7, position.x & 1);
        ivec4 down = basis((coefficient >> 3) & 7, position.y & 1);
        #pragma unroll
        for (int y = 0; y < 4; y++) {
            ivec4 wave = across * down[y];
            luma[y] += coefficient >> 6 == 0 ? wave : ivec4(0);
            blue_difference[y] += coefficient >> 6 == 1 ? wave : ivec4(0);
            red_difference[y] += coefficient >> 6 == 2 ? wave : ivec4(0);
        }
    }

    Planes decoded;
    #pragma unroll
    for (int y = 0; y < 4; y++) {
        // Sixteenths of a code, times Rec. 709's factors in 256ths.
        ivec4 grey = (luma[y] >> 10) * 256, cb = blue_difference[y] >> 10, cr = red_difference[y] >> 10;
        decoded.r[y] = row_from_sum(grey + 403 * cr);
        decoded.g[y] = row_from_sum(grey - 48 * cb - 120 * cr);
        decoded.b[y] = row_from_sum(grey + 475 * cb);
    }
    write_picture(chosen(end_bit > 8, decoded, planes_at(position)));
}
