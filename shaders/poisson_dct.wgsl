// Makes cosine transforms of rows out of the passes of poisson_fourier.wgsl. Two rows are the
// real and imaginary parts of one transform, with the even samples first and the odd ones
// backwards after them. A width with a large prime factor is convolved with a chirp at a
// longer length. An inverse FFT is a forward one between two conjugations.

fn conjugate(a: vec2f) -> vec2f {
    return vec2f(a.x, -a.y);
}

fn column_of(index: u32) -> u32 {
    return select(2u * (WIDTH - index) - 1u, 2u * index, 2u * index < WIDTH);
}

fn two_rows(pair: u32, x: u32) -> vec2f {
    var both = vec2f(source(2u * pair * WIDTH + x).x, 0.0);
    if 2u * pair + 1u < given.height {
        both.y = source((2u * pair + 1u) * WIDTH + x).x;
    }
    return both;
}

fn fetch(pair: u32, index: u32) -> vec2f {
    if !IS_FIRST {
        return source(pair * LENGTH + index).xy;
    }
    if index >= WIDTH {
        return vec2f();
    }
    var value: vec2f;
    if IS_INVERSE {
        value = two_rows(pair, index);
        if index > 0u {
            value += turned(two_rows(pair, WIDTH - index));
        }
        value = conjugate(times(shifts(index).xy, value));
    } else {
        value = two_rows(pair, column_of(index));
    }
    return select(value, times(value, chirp(index).xy), LENGTH != WIDTH);
}

fn deliver(pair: u32, index: u32, transformed: vec2f) {
    var value = transformed;
    if !IS_LAST {
        if DONE * RADIX == LENGTH {
            value = conjugate(times(value, response(index).xy));
        }
        set_result(pair * LENGTH + index, vec4f(value, 0.0, 0.0));
        return;
    }
    if index >= WIDTH {
        return;
    }
    if LENGTH != WIDTH {
        value = times(conjugate(value), chirp(index).xy);
    }
    if !IS_INVERSE {
        set_result(2u * pair * WIDTH + index, vec4f(value.x));
        set_result((2u * pair + 1u) * WIDTH + index, vec4f(value.y));
        return;
    }
    // The inverse is a change, and is added to what is there.
    let at = 2u * pair * WIDTH + column_of(index);
    set_result(at, result(at) + value.x / f32(WIDTH));
    if 2u * pair + 1u < given.height {
        set_result(at + WIDTH, result(at + WIDTH) - value.y / f32(WIDTH));
    }
}
