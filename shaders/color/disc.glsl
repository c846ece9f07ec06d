// Geometry for the joint method. An ellipsoid is nearly flat, so its colours are taken as the unit disc of
// points q, on which each channel is linear: channel = own value + radius * dot(normal, q).
// A window on a channel is then a slab across the disc. Optima follow Seidel 1991: when the best point so far
// breaks a new slab, the new best lies on the broken edge.

struct Disc { // Each by channel.
    vec3 normal_x, normal_y, radius, inverse_radius;
};

struct Slab {
    vec2 normal;
    vec2 bounds;  // On dot(normal, q).
};

Disc disc_of(vec2 size) {
    Disc disc;
    #pragma unroll
    for (int c = 0; c < 3; c++) {
        vec2 gradient = max(size, 1e-12) * vec2(LM_AXIS[c], S_AXIS[c]);
        disc.inverse_radius[c] = inversesqrt(dot(gradient, gradient));
        disc.normal_x[c] = gradient.x * disc.inverse_radius[c];
        disc.normal_y[c] = gradient.y * disc.inverse_radius[c];
        disc.radius[c] = dot(gradient, gradient) * disc.inverse_radius[c];
    }
    return disc;
}

// `color` and the window from `low` to `high` are linear light.
Slab slab(Disc disc, vec3 color, int channel, vec3 low, vec3 high) {
    vec2 room = vec2(low[channel], high[channel]) - color[channel];
    vec2 normal = vec2(disc.normal_x[channel], disc.normal_y[channel]);
    return Slab(normal, clamp(room * disc.inverse_radius[channel], -1.0, 1.0));
}

vec2 tangent(Slab s) {
    return vec2(-s.normal.y, s.normal.x);
}

// How far along an edge's tangent one goes for each step across another slab.
float run_across(Slab other, Slab edge) {
    float rate = dot(other.normal, tangent(edge));
    return 1.0 / (abs(rate) < 1e-6 ? 1e-6 : rate);
}

// The stretch of the line dot(edge.normal, q) = height that lies in another slab, along the edge's tangent.
vec2 stretch_in(Slab other, Slab edge, float height) {
    float run = run_across(other, edge);
    vec2 ends = (other.bounds - height * dot(other.normal, edge.normal)) * run;
    return run > 0.0 ? ends : ends.yx;
}

// Below, each vec2 but `direction` is one value for going against the direction, and one for going with it.

// The ends of chords that lie furthest each way, as distances along the edge's tangent. Heights are -1 to 1.
vec2 chord_ends(vec2 direction, Slab edge, vec2 heights) {
    float lean = dot(direction, tangent(edge));
    return sqrt(1.0 - heights * heights) * vec2(lean > 0.0 ? -1.0 : 1.0, lean < 0.0 ? -1.0 : 1.0);
}

// The least and the most of dot(direction, q) on the disc inside two slabs, for a unit direction.
vec2 reach(vec2 direction, Slab a, Slab b) {
    // Where the slab leaves `direction` itself free, this is the end of the chord through it.
    vec2 heights = clamp(vec2(-1.0, 1.0) * dot(direction, a.normal), a.bounds.x, a.bounds.y);
    vec2 along = chord_ends(direction, a, heights);
    vec2 x = a.normal.x * heights - a.normal.y * along, y = a.normal.y * heights + a.normal.x * along;

    vec2 free_heights = x * b.normal.x + y * b.normal.y;
    heights = clamp(free_heights, b.bounds.x, b.bounds.y);
    vec2 against = stretch_in(a, b, heights.x), with = stretch_in(a, b, heights.y);
    along = clamp(chord_ends(direction, b, heights), vec2(against.x, with.x), vec2(against.y, with.y));
    bvec2 is_free = equal(heights, free_heights);
    x = mix(b.normal.x * heights - b.normal.y * along, x, is_free);
    y = mix(b.normal.y * heights + b.normal.x * along, y, is_free);
    return direction.x * x + direction.y * y;
}

// The point of three slabs that is nearest to the disc's centre.
vec2 nearest(Slab a, Slab b, Slab c) {
    vec2 q = a.normal * clamp(0.0, a.bounds.x, a.bounds.y);

    float free_height = dot(q, b.normal), height = clamp(free_height, b.bounds.x, b.bounds.y);
    vec2 stretch = stretch_in(a, b, height);
    q = height == free_height ? q : b.normal * height + tangent(b) * clamp(0.0, stretch.x, stretch.y);

    free_height = dot(q, c.normal);
    height = clamp(free_height, c.bounds.x, c.bounds.y);
    vec2 in_a = stretch_in(a, c, height), in_b = stretch_in(b, c, height);
    float along = min(max(max(in_a.x, in_b.x), 0.0), min(in_a.y, in_b.y));
    return height == free_height ? q : c.normal * height + tangent(c) * along;
}
