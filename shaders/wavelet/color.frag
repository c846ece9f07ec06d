// The decoder's last step, in integers: a tile of luma and the chroma around it to 4x4 RGB pixels.

#include "lib/picture_out.glsl"
#include "wavelet/luma.glsl"
#include "wavelet/samples.glsl"

uniform int chroma_rows; // Tiles in a plane of chroma. The atlas has Cr, Cb and then luma.

// Rounding thresholds from 0.15 to 0.85 of a code in Bayer's order, which break up the contours of a slow gradient.
const ivec4 BAYER[4] = ivec4[](ivec4(0, 12, 3, 15), ivec4(8, 4, 11, 7), ivec4(2, 14, 1, 13), ivec4(10, 6, 9, 5));
const int FIRST_THRESHOLD = 4864, THRESHOLD_STEP = 1536;

struct Columns {
    ivec4 at[4];
};

// The 4 rows around a tile's own 2, from two tiles' packed columns.
uvec4 rows_around(uvec4 above, uvec4 below, int y) {
    uvec4 rows = (y & 1) == 1 ? uvec4(above.yzw, below.x) : uvec4(above.w, below.xyz);
    return uvec4(y == 0 ? rows.y : rows.x, rows.yz, y == 2 * chroma_rows - 1 ? rows.z : rows.w);
}

ivec4 stretched_down(ivec4 column) {
    return 3 * column.yyzz + column.xzyw;
}

ivec4 between(ivec4 near, ivec4 far) {
    return clamp((3 * near + far + 4) >> 3, -4096, 4096);
}

// Bilinear, from samples that lie between the pixels. In 32nds of a code.
Columns chroma_of(ivec2 tile, int first_row) {
    ivec2 corner = ((tile - 1) >> 1) + ivec2(0, first_row);
    Tile a = tile_at(corner), b = tile_at(corner + ivec2(1, 0));
    Tile c = tile_at(corner + ivec2(0, 1)), d = tile_at(corner + 1);
    bool is_odd = (tile.x & 1) == 1;
    uvec4 before = rows_around(is_odd ? a.left : a.right, is_odd ? c.left : c.right, tile.y);
    uvec4 own = rows_around(is_odd ? a.right : b.left, is_odd ? c.right : d.left, tile.y);
    uvec4 after = rows_around(is_odd ? b.left : b.right, is_odd ? d.left : d.right, tile.y);
    ivec4 q = stretched_down(low_halves(own)), r = stretched_down(high_halves(own));
    ivec4 p = tile.x == 0 ? q : stretched_down(high_halves(before));
    ivec4 s = tile.x == textureSize(left, 0).x - 1 ? r : stretched_down(low_halves(after));
    return Columns(ivec4[](between(q, p), between(q, r), between(r, q), between(r, s)));
}

// Rounded down. The float only guesses: any that is within 1 gives the same answer.
ivec4 square_root(ivec4 n) {
    ivec4 root = ivec4(sqrt(vec4(n)));
    root -= ivec4(greaterThan(root * root, n));
    return root + ivec4(lessThan(root * (root + 2), n));
}

ivec4 ordinary_luma(ivec4 sent, ivec4 cb, ivec4 cr) {
    ivec4 light = clamp(sent + 4096, 0, 16383);
    return square_root(max(light * light - ((SPREAD.x * cb + SPREAD.y * cr) * cb + SPREAD.z * cr * cr >> 6), 0));
}

uvec4 codes_from(ivec4 sum) {
    return uvec4(clamp(sum >> 15, 0, 255));
}

void main() {
    ivec2 place = ivec2(gl_FragCoord.xy);
    Columns cr = chroma_of(place, 0), cb = chroma_of(place, chroma_rows);
    Tile luma = tile_at(place + ivec2(0, 2 * chroma_rows));
    Planes planes = no_planes();
    #pragma unroll
    for (int x = 0; x < 4; x++) {
        uvec4 pair = x < 2 ? luma.left : luma.right;
        ivec4 y = 1024 * ordinary_luma((x & 1) == 0 ? low_halves(pair) : high_halves(pair), cb.at[x], cr.at[x]);
        y += FIRST_THRESHOLD + THRESHOLD_STEP * BAYER[x];
        planes.r |= codes_from(y + 1613 * cr.at[x]) << uint(8 * x);
        planes.g |= codes_from(y - 192 * cb.at[x] - 479 * cr.at[x]) << uint(8 * x);
        planes.b |= codes_from(y + 1900 * cb.at[x]) << uint(8 * x);
    }
    write_picture(planes);
}
