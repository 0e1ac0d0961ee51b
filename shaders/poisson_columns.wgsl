// The screened Poisson equation at one horizontal frequency, for lines.wgsl.

// `shifts` holds the cosine and sine of a quarter turn times `x / width`.
fn mass(x: u32) -> f32 {
    return given.screen + 4.0 * shifts(x).y * shifts(x).y;
}

fn weight(x: u32, y: u32) -> f32 {
    return 1.0;
}

// Two rows share one complex transform. This takes row `y`'s cosine coefficient out of it.
fn datum(x: u32, y: u32) -> vec4f {
    let opposite = select(given.width - x, 0u, x == 0u);
    let own = y * given.width;
    let other = (y ^ 1u) * given.width;
    let even = spectrum(own + x) + spectrum(own + opposite);
    let odd = spectrum(other + x) - spectrum(other + opposite);
    let shift = shifts(x);
    return 0.5 * (shift.x * even + select(shift.y, -shift.y, y % 2u == 1u) * odd);
}
