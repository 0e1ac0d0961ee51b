// Solves `mass u + D' weight D u = datum` down every column; another file defines those three.
//
// Each thread eliminates all of its segment but the last row. The last rows of a column then
// form a short system of the same kind, which parallel cyclic reduction solves in workgroup
// memory. A pivot is always kept as a mass and two links, all positive, so nothing cancels.

// The links upwards and downwards, and the mass.
var<workgroup> terms: array<vec3f, THREADS>;
var<workgroup> values: array<vec4f, THREADS>;

// Leaves the solution in `values`.
fn solve_last_rows(thread: u32, first_terms: vec3f, first_value: vec4f) {
    var own = first_terms;
    var value = first_value;
    for (var stride = COLUMNS; stride < THREADS; stride *= 2u) {
        let inverse = 1.0 / (own.x + own.y + own.z);
        own *= inverse;
        value *= inverse;
        workgroupBarrier();
        terms[thread] = own;
        values[thread] = value;
        workgroupBarrier();
        // Past either end the link is zero, and any row will do.
        let above = (thread + THREADS - stride) % THREADS;
        let below = (thread + stride) % THREADS;
        value += own.x * values[above] + own.y * values[below];
        let held = own.z + own.x * terms[above].z + own.y * terms[below].z;
        own = vec3f(own.x * terms[above].x, own.y * terms[below].y, held);
    }
    workgroupBarrier();
    values[thread] = value / own.z;
    workgroupBarrier();
}

fn run(group: u32, thread: u32) {
    let own = segment_of(group, thread);
    // The current row's link to the row above the segment, its mass and its datum.
    var link = 0.0;
    var held = 1.0;
    var sum = vec4f();
    // What elimination hands to the row above the segment.
    var held_above = 0.0;
    var sum_above = vec4f();
    if own.top < own.end {
        let alone = mass(own.x);
        held = alone;
        sum = datum(own.x, own.top);
        if own.top > 0u {
            link = weight(own.x, own.top - 1u);
        }
        for (var y = own.top; y + 1u < own.end; y++) {
            let next = weight(own.x, y);
            let inverse = 1.0 / (link + held + next);
            let shares = vec2f(link, next) * inverse;
            set_result(y * given.width + own.x, sum * inverse);
            set_couplings(y * given.width + own.x, vec4f(shares, 0.0, 0.0));
            held_above += shares.x * held;
            sum_above += shares.x * sum;
            link *= shares.y;
            held = alone + shares.y * held;
            sum = datum(own.x, y + 1u) + shares.y * sum;
        }
    }
    terms[thread] = vec3f(link, 0.0, held_above);
    values[thread] = sum_above;
    workgroupBarrier();
    var last = vec3f(link, 0.0, held);
    if own.index + 1u < SEGMENTS {
        last += vec3f(0.0, terms[thread + COLUMNS].xz);
        sum += values[thread + COLUMNS];
    }
    solve_last_rows(thread, last, sum);

    if own.top < own.end {
        let above = values[max(thread, COLUMNS) - COLUMNS];
        var value = values[thread];
        set_result((own.end - 1u) * given.width + own.x, value);
        for (var y = own.end - 1u; y > own.top; y--) {
            let at = (y - 1u) * given.width + own.x;
            let shares = couplings(at);
            value = result(at) + shares.x * above + shares.y * value;
            set_result(at, value);
        }
    }
}
