// One round of the search: the packet's exact size at the offset just counted, and the offset to try next.
// The logarithm of the size is nearly a line in the offset. The search follows that line until it has a bracket, and
// then interpolates. The bracket's coarse end starts at a frame of means alone, so there is always an answer that fits.

#include "wavelet/search.glsl"

uniform usampler2D sums;
uniform uint ceiling_bytes, least_bytes; // Of the packet. The least is that of means alone.
uniform uint least_span;
uniform uint packet_header_bytes, piece_header_bytes;
uniform float finest_offset;
uniform int rounds_left;

out uvec4 state_out;

const float COARSEST_OFFSET = 24.0;
const float ENOUGH = 0.975, AIM = 0.988; // Shares of the ceiling.
const float LATE_ENOUGH = 0.955, LATE_AIM = 0.965; // A search that creeps down from above must cross in time.
const float USUAL_SLOPE = 0.8, CLIFF_SLOPE = 2.0; // Octaves of size that one of offset saves.
const int MIXING_ROUNDS = 4;

float log2_above_least(float bytes) {
    return log2(max(bytes - float(least_bytes), 0.5));
}

float aim_bytes() {
    float share = rounds_left < MIXING_ROUNDS ? LATE_AIM : AIM;
    return max(share * float(ceiling_bytes), mix(float(least_bytes), float(ceiling_bytes), 0.5));
}

// Before there is a bracket: onward from the newest try, along the line from the one `before` it.
float extrapolated(vec2 before, vec2 newest) {
    float height = log2_above_least(newest.y);
    float slope = is_first_round ? USUAL_SLOPE : (log2_above_least(before.y) - height) / (newest.x - before.x);
    float move = (height - log2_above_least(aim_bytes())) / max(slope, 0.02);
    // A slow approach from one side must end while there are rounds left to use a bracket.
    move *= rounds_left <= MIXING_ROUNDS + 2 ? 2.0 : 1.0;
    return clamp(newest.x + clamp(move, -6.0, 6.0), finest_offset, COARSEST_OFFSET - 0.5);
}

float interpolated(Search search) {
    vec3 bytes = vec3(search.exceeding_bytes, search.fitting_bytes, aim_bytes());
    float share = (bytes.x - bytes.z) / (bytes.x - bytes.y);
    if (search.mixture.x == search.mixture.y) {
        float height = log2_above_least(bytes.x), fall = height - log2_above_least(bytes.y);
        share = (height - log2_above_least(bytes.z)) / max(fall, 1e-6);
        // Where the size is no line, the middle says more than a point near one end.
        if (fall > CLIFF_SLOPE * (search.fits - search.exceeds) || fall > 2.0) share = clamp(share, 0.35, 0.65);
    }
    return mix(search.exceeds, search.fits, clamp(share, 0.001, 0.999));
}

Search after_counting(Search search, uint bytes, uint span) {
    bool fits = bytes <= ceiling_bytes;
    vec2 before = fits ? vec2(search.fits, search.fitting_bytes) : vec2(search.exceeds, search.exceeding_bytes);
    if (fits) {
        search.fits = search.next, search.fitting_bytes = bytes, search.piece_span = span;
    } else {
        search.exceeds = search.next, search.exceeding_bytes = bytes;
    }
    float enough = rounds_left < MIXING_ROUNDS ? LATE_ENOUGH : ENOUGH;
    bool is_close = float(bytes) >= enough * float(ceiling_bytes) || search.next <= finest_offset;
    search.is_done = fits && (is_close || rounds_left == 0);
    if (search.is_done || rounds_left == 0) {
        search.next = search.fits;
    } else if (search.exceeding_bytes == 0u || (search.fits == COARSEST_OFFSET && rounds_left > 1)) {
        search.next = extrapolated(before, vec2(search.next, bytes));
    } else {
        bool starts_mixing = rounds_left <= MIXING_ROUNDS && search.mixture.x == search.mixture.y;
        search.mixture = starts_mixing ? vec2(search.exceeds, search.fits) : search.mixture;
        search.next = interpolated(search);
    }
    return search;
}

void main() {
    Search search = search_so_far();
    if (is_first_round) search = Search(first_offset, false, COARSEST_OFFSET, 0.0, least_bytes, 0u, least_span, vec2(0.0));
    ivec2 areas = search.is_done ? ivec2(0) : textureSize(sums, 0);
    uint total = 0u, most = 0u;
    for (int y = 0; y < areas.y; y++) {
        for (int x = 0; x < areas.x; x++) {
            uvec2 area = texelFetch(sums, ivec2(x, y), 0).xy;
            total += area.x;
            most = max(most, area.y);
        }
    }
    uint span = uint(PIECE_BYTES) - piece_header_bytes - most + 1u;
    uint bytes = packet_header_bytes + total + piece_header_bytes * ((total + span - 1u) / span);
    if (!search.is_done) search = after_counting(search, bytes, span);
    state_out = texel_from(search, int(gl_FragCoord.x));
}
