// Sums every tap, with the tile's guide in workgroup memory. `taps` holds each neighbour's offset
// from the window's corner, and the base-2 logarithm of its weight.

const SIDE = 16u;
const SPAN = SIDE + 2u * RADIUS;
var<workgroup> tile: array<vec3f, SPAN * SPAN>;

fn run(group: u32, thread: u32) {
    let size = vec2u(given.width, given.height);
    // Places before the picture wrap round to large numbers.
    let origin = corner(group, SIDE, given.width) - RADIUS;
    for (var at = thread; at < SPAN * SPAN; at += THREADS) {
        let place = min(origin + vec2u(at % SPAN, at / SPAN), size - 1u);
        tile[at] = guide(place.y * size.x + place.x).xyz;
    }
    workgroupBarrier();
    let offset = vec2u(thread % SIDE, thread / SIDE);
    let centre = origin + offset + RADIUS;
    if any(centre >= size) {
        return;
    }
    let own = tile[(offset.y + RADIUS) * SPAN + offset.x + RADIUS];
    var sum = vec4f();
    var weights = 0.0;
    for (var index = 0u; index < given.taps; index++) {
        let near = offset + vec2u(taps[index].xy);
        let place = origin + near;
        if all(place < size) {
            let unlike = tile[near.y * SPAN + near.x] - own;
            let weight = exp2(max(taps[index].z + given.falloff * dot(unlike, unlike), -80.0));
            sum += weight * source(place.y * size.x + place.x);
            weights += weight;
        }
    }
    set_result(centre.y * size.x + centre.x, sum / weights);
}
