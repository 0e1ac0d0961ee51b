// Writes `base u + screen (f - u) + flow div(r grad u)`, where `r` is the share of each gradient
// that is removed. With a base of zero that is the residual of the screened Poisson equation.
// Solving for the change of `u` keeps rounding small when the screen is.

const SIDE = 16u;
const SPAN = SIDE + 1u;
// Of the tile, and of the row above it and the column to its left.
var<workgroup> shares: array<f32, SPAN * SPAN>;

fn pixel(place: vec2i) -> vec4f {
    let inside = vec2u(clamp(place, vec2i(), vec2i(vec2u(given.width, given.height)) - 1));
    return estimate(inside.y * given.width + inside.x);
}

fn removed(place: vec2i) -> f32 {
    let here = pixel(place);
    let dx = pixel(place + vec2i(1, 0)) - here;
    let dy = pixel(place + vec2i(0, 1)) - here;
    if IS_HARD {
        return f32(dot(dx, dx) + dot(dy, dy) <= given.threshold);
    }
    let steps = vec2f(total(abs(dx)), total(abs(dy))) / given.threshold;
    let exponent = 0.5 * given.alpha * log2(max(dot(steps, steps), 1.2e-38));
    let power = exp2(clamp(exponent, -30.0, 30.0));
    return select(exp(-min(power, 80.0)), 1.0 / (1.0 + power), IS_CAUCHY);
}

fn run(group: u32, thread: u32) {
    let first = vec2i(corner(group, SIDE, given.width));
    for (var at = thread; at < SPAN * SPAN; at += THREADS) {
        shares[at] = removed(first + vec2i(vec2u(at % SPAN, at / SPAN)) - 1);
    }
    workgroupBarrier();
    let offset = vec2u(thread % SIDE, thread / SIDE);
    let place = first + vec2i(offset);
    if u32(place.x) >= given.width || u32(place.y) >= given.height {
        return;
    }
    let own = (offset.y + 1u) * SPAN + offset.x + 1u;
    let u = pixel(place);
    let onwards = (pixel(place + vec2i(1, 0)) - u) + (pixel(place + vec2i(0, 1)) - u);
    let divergence = shares[own] * onwards
        + shares[own - 1u] * (pixel(place - vec2i(1, 0)) - u)
        + shares[own - SPAN] * (pixel(place - vec2i(0, 1)) - u);
    let at = u32(place.y) * given.width + u32(place.x);
    let pull = clamp(source(at) - u, vec4f(-given.outlier), vec4f(given.outlier));
    set_result(at, given.base * u + given.screen * pull + given.flow * divergence);
}
