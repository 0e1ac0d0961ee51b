// The recursion down each column and back. It is linear, so a segment can say what it sends on,
// and what share of its input passes through, before it knows that input.

var<workgroup> sent: array<vec4f, THREADS>;
var<workgroup> passed: array<f32, THREADS>;

// Between a row and the next.
fn weight(x: u32, y: u32) -> f32 {
    let exponent = given.level + given.slope * steps(y * given.width + x).x;
    return select(0.0, exp2(max(exponent, -120.0)), y + 1u < given.height);
}

fn run(group: u32, thread: u32) {
    let own = segment_of(group, thread);
    var entry = 0.0;
    if own.top > 0u && own.top < own.end {
        entry = weight(own.x, own.top - 1u);
    }

    var state = vec4f();
    var reach = 1.0;
    var link = entry;
    for (var y = own.top; y < own.end; y++) {
        state = source(y * given.width + own.x) * (1.0 - link) + state * link;
        reach *= link;
        link = weight(own.x, y);
    }
    sent[thread] = state;
    passed[thread] = reach;
    workgroupBarrier();

    state = vec4f();
    for (var other = thread % COLUMNS; other < thread; other += COLUMNS) {
        state = sent[other] + state * passed[other];
    }
    var upwards = vec4f();
    reach = 1.0;
    link = entry;
    for (var y = own.top; y < own.end; y++) {
        state = source(y * given.width + own.x) * (1.0 - link) + state * link;
        set_result(y * given.width + own.x, state);
        link = weight(own.x, y);
        upwards += state * (reach * (1.0 - link));
        reach *= link;
    }
    workgroupBarrier();
    sent[thread] = upwards;
    passed[thread] = reach;
    workgroupBarrier();

    state = vec4f();
    for (var other = THREADS - COLUMNS + thread % COLUMNS; other > thread; other -= COLUMNS) {
        state = sent[other] + state * passed[other];
    }
    for (var y = own.end; y > own.top; y--) {
        let at = (y - 1u) * given.width + own.x;
        link = weight(own.x, y - 1u);
        state = result(at) * (1.0 - link) + state * link;
        set_result(at, state);
    }
}
