// Folds each run of samples into one, as a tree, which keeps a sum's rounding small. The host
// adds `join` and `prepared`.

var<workgroup> partial: array<f32, THREADS>;

fn run(group: u32, thread: u32) {
    let first = group * RUN;
    let count = min(given.count - first, RUN);
    if thread < count {
        var value = prepared(source(first + thread).x);
        for (var at = thread + THREADS; at < count; at += THREADS) {
            value = join(value, prepared(source(first + at).x));
        }
        partial[thread] = value;
    }
    for (var stride = THREADS / 2u; stride > 0u; stride /= 2u) {
        workgroupBarrier();
        if thread < stride && thread + stride < count {
            partial[thread] = join(partial[thread], partial[thread + stride]);
        }
    }
    if thread == 0u {
        set_result(given.offset + group, vec4f(partial[0] * given.scale));
    }
}
