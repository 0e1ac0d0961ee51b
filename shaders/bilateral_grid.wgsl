// A dense grid over x, y and a grey guide, with a margin of one cell round the picture.

const CORNERS = select(8u, 2u, IS_SPLAT);

fn levels() -> u32 {
    return u32(min((extremes(0u).y - extremes(0u).x) * given.levels_per_unit, 1e6)) + 2u;
}

// None if the guide's range needs more than there is room for.
fn vertices() -> u32 {
    return select(0u, given.columns * given.rows * levels(), levels() <= given.most_levels);
}

// A pixel falls into one stack of cells, and is read back from between four.
fn corners(at: u32) -> Corners {
    let pixel = vec2u(at % given.width, at / given.width);
    let level = (guide(at).x - extremes(0u).x) * given.levels_per_unit;
    let halves = 2u * pixel + 1u + given.cell;
    var first = vec3u(min(u32(level), levels() - 2u), halves / (2u * given.cell));
    var shares = vec3f(level - f32(first.x), vec2f(halves % (2u * given.cell)) / f32(2u * given.cell));
    if IS_SPLAT {
        first = vec3u(first.x, pixel / given.cell + 1u);
        shares = vec3f(shares.x, 0.0, 0.0);
    }
    var found: Corners;
    for (var index = 0u; index < CORNERS; index++) {
        let further = vec3u(index, index >> 1u, index >> 2u) & vec3u(1u);
        let cell = first + further;
        let weights = select(1.0 - shares, shares, further == vec3u(1u));
        found.vertices[index] = (cell.z * given.columns + cell.y) * levels() + cell.x;
        found.weights[index] = weights.x * weights.y * weights.z;
    }
    return found;
}

// Axis 0 is the guide's.
fn blurred(vertex: u32, axis: u32) -> vec4f {
    let stride = vec3u(1u, levels(), levels() * given.columns)[axis];
    let count = vec3u(levels(), given.columns, given.rows)[axis];
    let variance = select(given.spatial_variance, given.range_variance, axis == 0u);
    let place = vertex / stride % count;
    var sum = vec4f();
    for (var other = max(place, 3u) - 3u; other < min(place + 4u, count); other++) {
        let apart = f32(other) - f32(place);
        sum += 0.4 * exp(-0.5 * apart * apart / variance) * sums(vertex + (other - place) * stride);
    }
    return sum;
}
