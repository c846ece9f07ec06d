// The paper's method on 4x4 tiles, in one pass: ellipsoids, both axes, the move and the tile's cost.
// Reads the drawn frame, and writes planes. Other tile sizes use decide.frag and apply.frag.

#include "color/fused.glsl"
#include "color/paper.glsl"

uint bits_along(int channel, vec2 extrema) {
    vec3 least = vec3(1.0), most = vec3(0.0);
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        vec3 color = moved(colors[i], sizes[i], channel, target_range(extrema));
        least = lesser(least, color);
        most = greater(most, color);
    }
    return bits_of_linear_range(least, most);
}

// In a CPU's shape the compiler sees that the chosen moves were made in the trials, and keeps all 96 values.
// A GPU has no registers for them. The loop hides them, so that it makes the chosen moves again.
void main() {
    load_tile();
    float largest = 0.0;
    vec2 blue_extrema = NO_EXTREMA, red_extrema = NO_EXTREMA;
    #pragma unroll
    for (int i = 0; i < 16; i++) {
        largest = greater(largest, sizes[i].x);
        blue_extrema = with_extrema(blue_extrema, colors[i], sizes[i], BLUE);
        red_extrema = with_extrema(red_extrema, colors[i], sizes[i], RED);
    }
#ifdef CPU_SHAPE
    uint blue_bits = bits_along(BLUE, blue_extrema), red_bits = bits_along(RED, red_extrema);
#else
    uint blue_bits, red_bits = 0u;
    for (int turn = 0; turn < 2; turn++) {
        blue_bits = red_bits;
        red_bits = bits_along(turn == 0 ? BLUE : RED, turn == 0 ? blue_extrema : red_extrema);
    }
#endif
    bool use_red = red_bits < blue_bits;
    vec2 extrema = use_red ? red_extrema : blue_extrema;

    #pragma unroll
    for (int i = 0; i < 16; i++) {
#ifdef CPU_SHAPE
        vec3 by_blue = moved(colors[i], sizes[i], BLUE, target_range(blue_extrema));
        vec3 by_red = moved(colors[i], sizes[i], RED, target_range(red_extrema));
        put_adjusted(i, use_red ? by_red : by_blue);
#else
        put_adjusted(i, moved(colors[i], sizes[i], use_red ? RED : BLUE, target_range(extrema)));
#endif
    }
    write_cheaper(use_red ? AXIS_RED : AXIS_BLUE, largest > 0.0 ? paper_case(extrema) : 0u);
}
