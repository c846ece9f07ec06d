// The search for the finest steps that fit, which lives in three texels so that the CPU never waits for it.
// A frame's offset, in octaves, is added to every block's step.

uniform usampler2D search_state;
uniform bool is_first_round;
uniform float first_offset;

struct Search {
    float next;    // The offset to count next.
    bool is_done;  // The costs are those of an offset that fits, and no better one is looked for.
    float fits;    // The finest offset known to fit.
    float exceeds; // The coarsest known not to.
    uint fitting_bytes, exceeding_bytes;
    uint piece_span; // At `fits`: a piece takes the units that begin within so many bytes.
    vec2 mixture;    // Equal, or a fine and a coarse offset: see `offset_for`.
};

Search search_so_far() {
    uvec4 sizes = texelFetch(search_state, ivec2(0, 0), 0), offsets = texelFetch(search_state, ivec2(1, 0), 0);
    vec3 known = uintBitsToFloat(offsets.xzw);
    vec2 mixture = uintBitsToFloat(texelFetch(search_state, ivec2(2, 0), 0).xy);
    return Search(
        is_first_round ? first_offset : known.x, !is_first_round && offsets.y != 0u, known.y, known.z,
        sizes.x, sizes.z, sizes.y, is_first_round ? vec2(0.0) : mixture);
}

// One of the three texels.
uvec4 texel_from(Search search, int x) {
    uvec4 sizes = uvec4(search.fitting_bytes, search.piece_span, search.exceeding_bytes, 0u);
    uvec3 known = floatBitsToUint(vec3(search.next, search.fits, search.exceeds));
    uvec4 offsets = uvec4(known.x, search.is_done, known.yz);
    return x == 0 ? sizes : x == 1 ? offsets : uvec4(floatBitsToUint(search.mixture), 0u, 0u);
}

// On a regular pattern, whole bands round to zero at one offset, and the size falls off a cliff. A search that is slow
// to end therefore gives each block one of two offsets, by its lot from 0 to 1. The size is a line in their shares.
float offset_for(Search search, float lot) {
    float fine = search.mixture.x, coarse = search.mixture.y;
    bool is_fine = search.next < coarse && lot * (coarse - fine) >= search.next - fine;
    return fine == coarse ? search.next : is_fine ? fine : coarse;
}
