//! Draws a graph from top to bottom: one box to a row, with arrows that skip rows curving
//! round the side, so that none crosses a box.

use super::drawing::{Arrow, escaped, sketch};
use crate::graph::Graph;
use std::fmt::Write;

const BOX_WIDTH: usize = 340;
const LONGEST_LINE: usize = 44;
const LINE: usize = 16;
const GAP: usize = 30;
const LANE: usize = 22;
const MARGIN: usize = 16;

pub fn svg(graph: &Graph) -> String {
    let (shapes, mut arrows) = sketch(graph);
    let (mut body, mut rows, mut top) = (String::new(), Vec::new(), MARGIN);
    for shape in &shapes {
        let height = shape.lines.len() * LINE + 12;
        let (fill, radius) = if shape.is_end { ("#fdf0d5", 18) } else { ("#e8f0f7", 4) };
        let _ = writeln!(
            body,
            r##"<rect x="{MARGIN}" y="{top}" width="{BOX_WIDTH}" height="{height}" rx="{radius}" fill="{fill}" stroke="#567"/>"##
        );
        for (index, line) in shape.lines.iter().enumerate() {
            let shown: String = line.chars().take(LONGEST_LINE).collect();
            let cut = if shown.len() < line.len() { "…" } else { "" };
            let (x, y) = (MARGIN + BOX_WIDTH / 2, top + 2 + (index + 1) * LINE);
            let (weight, shown) =
                (if index == 0 { "bold" } else { "normal" }, escaped(&shown, "&#"));
            let _ = writeln!(
                body,
                r#"<text x="{x}" y="{y}" text-anchor="middle" font-weight="{weight}">{shown}{cut}</text>"#
            );
        }
        rows.push(top..top + height);
        top += height + GAP;
    }

    // Short arrows take the inner lanes. `lanes[row]` is how many pass that row already.
    arrows.sort_by_key(|arrow| arrow.to - arrow.from);
    let (mut lanes, mut arrivals) = (vec![0; shapes.len()], vec![0; shapes.len()]);
    let mut straight = vec![false; shapes.len()];
    let side = MARGIN + BOX_WIDTH;
    for Arrow { from, to, label } in arrows {
        let (path, x, y) = if to == from + 1 && !std::mem::replace(&mut straight[to], true) {
            let x = MARGIN + BOX_WIDTH / 2;
            (format!("M{x} {}V{}", rows[from].end, rows[to].start), x + 8, rows[to].start - 11)
        } else {
            let lane = lanes[from..to].iter().max().unwrap_or(&0) + 1;
            lanes[from..to].fill(lane);
            arrivals[to] += 1;
            let (start, end) =
                (rows[from].end - 8, (rows[to].start + 14 * arrivals[to]).min(rows[to].end));
            let out = side + 70 + lane * LANE;
            (format!("M{side} {start}H{out}V{end}H{side}"), side + 12, end - 3)
        };
        let label = escaped(&label.chars().take(14).collect::<String>(), "&#");
        let _ = writeln!(
            body,
            r##"<path d="{path}" fill="none" stroke="#567" stroke-linejoin="round" marker-end="url(#tip)"/>"##
        );
        let _ =
            writeln!(body, r##"<text x="{x}" y="{y}" font-size="10" fill="#567">{label}</text>"##);
    }
    let (width, height) =
        (side + 70 + lanes.iter().max().unwrap_or(&0) * LANE + MARGIN, top - GAP + MARGIN);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="monospace" font-size="12">
<marker id="tip" markerWidth="8" markerHeight="8" refX="8" refY="4" orient="auto"><path d="M0 0L8 4L0 8z" fill="#567"/></marker>
<rect width="100%" height="100%" fill="white"/>
{body}</svg>
"##
    )
}
