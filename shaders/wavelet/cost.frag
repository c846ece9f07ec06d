// Each block's step at the offset that the search tries, and its exact bits.

#include "wavelet/count.glsl"
#include "wavelet/search.glsl"
#include "wavelet/steps.glsl"

out uvec4 cost_out;

// The finest step under which no magnitude has more than so many bits. That keeps a unit within a piece.
int finest_step(Peaks peaks, int widest) {
    int peak = largest(max(max(peaks.group[0], peaks.group[1]), peaks.group[2]));
    int step = 2 * max(widths_of(ivec4(peak)).x + 1 - widest, 0);
    #pragma unroll
    for (int i = 0; i < 2; i++) {
        step -= int(step > 0 && quantized(ivec4(peak), Quantizer(max(step - 1, 0), 512)).x < 1 << widest);
    }
    return step;
}

Quantizer quantizer_of(ivec2 block, int level, Peaks peaks, vec2 survey, Search search) {
    // Two lots from 0 to 1, evenly spread over the blocks (Roberts' R2 sequence).
    vec2 lots = vec2(uint(block.y * 4 * UNITS + block.x) * uvec2(3242174889u, 2447445414u) >> 8u) / 16777216.0;
    // Blocks that are alike change their steps at different offsets, so that the size has no jumps.
    float stagger = lots.x / 2.0 - 0.25;
    float half_octaves = 2.0 * (step_octaves(survey.x + offset_for(search, lots.y), survey.y) + float(5 - level));
    int finest = max(2 * (4 - level), finest_step(peaks, level == 5 ? 11 : 8));
    float wanted = clamp(half_octaves, float(finest) - 0.5, float(LAST_STEP));
    int step = clamp(int(wanted + stagger + 0.5), finest, LAST_STEP);
    // The dead zone follows the step that was wanted, so that a block's size changes little when its step does.
    float dead_zone = max(DEAD_ZONE * exp2((wanted - float(step)) / 2.0), 0.5);
    return Quantizer(step, int(1024.0 * (1.0 - dead_zone)));
}

void main() {
    Search search = search_so_far();
    ivec2 block = ivec2(gl_FragCoord.xy);
    Place place = place_of(block);
    uvec4 head = texel_of(survey_head, block), tail = texel_of(survey_tail, block);
    Peaks peaks = peaks_from(head, tail.xy);
    int width;
    Quantizer quantizer = quantizer_of(block, place.level, peaks, uintBitsToFloat(tail.zw), search);
    Bounds bounds = put_tree(peaks, quantizer, width);
    uvec3 tile_bits = uvec3(0u);
    while (bounds.pending != 0) {
        int slot = take_lowest(bounds.pending), start = cursor;
        put_tile(place, slot, quantizer, bound_of(bounds, slot), twelfth(head, tail.xy, slot) > 0);
        tile_bits |= uvec3(equal(ivec3(slot >> 2), ivec3(0, 1, 2))) * uint(cursor - start << 8 * (slot & 3));
    }
    cost_out = uvec4(word_from(Cost(cursor, width, quantizer)), tile_bits);
}
