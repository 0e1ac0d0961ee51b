// What the grid and the lattice share. Pixels are summed into vertices as 64-bit integers, since
// WGSL has no atomic floats; that also makes the sums the same in any order.

struct Corners {
    vertices: array<u32, CORNERS>,
    weights: array<f32, CORNERS>,
}

// The power of two just above every sample.
fn peak_exponent() -> i32 {
    return max(i32(bitcast<u32>(peak(0u).x) >> 23u), 64) - 126;
}

// What a sample of 1 counts as.
fn unit() -> f32 {
    return ldexp(1.0, i32(given.bits) - peak_exponent());
}

fn has_given_up() -> bool {
    return atomicLoad(&status[0]) != 0u;
}

fn negated(number: vec2u) -> vec2u {
    return vec2u(0u - number.x, ~number.y + u32(number.x == 0u));
}
