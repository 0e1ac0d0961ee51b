// Half an iteration of penalty splitting, for lines.wgsl.

fn mass(x: u32) -> f32 {
    return 1.0;
}

fn weight(x: u32, y: u32) -> f32 {
    return 2.0 * given.share * weights(y * given.width + x).x;
}

fn datum(x: u32, y: u32) -> vec4f {
    let at = y * given.width + x;
    return given.share * source(at) + (1.0 - given.share) * other(at);
}
