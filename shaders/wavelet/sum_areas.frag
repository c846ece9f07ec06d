// For each area: the bytes that its units add to pieces, and the most that one of them adds.

#include "wavelet/count.glsl"

uniform int areas_across;

out uvec4 sums;

void main() {
    int area = int(gl_FragCoord.y) * areas_across + int(gl_FragCoord.x), total = 0, most = 0;
    for (int unit = 0; unit < UNITS; unit++) {
        cursor = 0;
        put_unit(unit, area, 0u);
        int bytes = bytes_in_piece(cursor, unit, area);
        total += bytes;
        most = max(most, bytes);
    }
    sums = uvec4(total, most, 0u, 0u);
}
