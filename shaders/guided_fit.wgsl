// Fits one channel as `slopes . guide + offset` in each window. Channels that the guide lacks
// are zero throughout, and get no slope.

// A variance below this share of the mean square is rounding error.
const NOISE = 1e-6;

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    if at >= given.count {
        return;
    }
    let mean = guide(at).xyz;
    let ridge = max(total(squares(at)) * NOISE, given.epsilon);
    let diagonal = squares(at).xyz - mean * mean + ridge;
    let off = crosses(at).xyz - mean.xxy * mean.yzz;
    let wanted = products(at).xyz - mean * source(at).x;

    // The covariance as L D L'.
    let d0 = 1.0 / max(diagonal.x, ridge);
    let l10 = off.x * d0;
    let l20 = off.y * d0;
    let d1 = 1.0 / max(diagonal.y - l10 * off.x, ridge);
    let rest = off.z - l20 * off.x;
    let l21 = rest * d1;
    let d2 = 1.0 / max(diagonal.z - l20 * off.y - l21 * rest, ridge);

    let y1 = wanted.y - l10 * wanted.x;
    let a2 = (wanted.z - l20 * wanted.x - l21 * y1) * d2;
    let a1 = y1 * d1 - l21 * a2;
    let a = vec3f(wanted.x * d0 - l10 * a1 - l20 * a2, a1, a2);
    set_fit(at, vec4f(source(at).x - dot(a, mean), a));
}
