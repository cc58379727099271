//! A drawing program strokes and fills paths on layers, and keeps the last ones for undo.

use std::collections::VecDeque;

use fastrand::Rng;
use tiny_skia::{
    FillRule, Mask, Paint, Path, PathBuilder, Pixmap, PixmapPaint, Stroke, StrokeDash, Transform,
};

const IN_PLACE: Transform = Transform {
    sx: 1.0,
    kx: 0.0,
    ky: 0.0,
    sy: 1.0,
    tx: 0.0,
    ty: 0.0,
};

pub(crate) fn run(random: &mut Rng) {
    let mut canvas = Pixmap::new(640, 480).unwrap();
    let mut undo = VecDeque::new();
    for _ in 0..70 {
        let mut layer = Pixmap::new(random.u32(32..400), random.u32(32..300)).unwrap();
        let mut clip = Mask::new(layer.width(), layer.height()).unwrap();
        clip.fill_path(&curve(random, &layer), FillRule::Winding, true, IN_PLACE);
        let shapes: Vec<_> = (0..random.u8(1..14))
            .map(|_| draw(random, &mut layer, &clip))
            .collect();
        let (x, y) = (random.i32(0..400), random.i32(0..300));
        let paint = PixmapPaint::default();
        canvas.draw_pixmap(x, y, layer.as_ref(), &paint, IN_PLACE, None);
        undo.push_back((shapes, (random.u8(..3) > 0).then_some(layer)));
        if undo.len() > 12 {
            undo.pop_front();
        }
    }
}

fn draw(random: &mut Rng, layer: &mut Pixmap, clip: &Mask) -> Path {
    let (path, paint) = (curve(random, layer), Paint::default());
    if random.bool() {
        layer.fill_path(&path, &paint, FillRule::EvenOdd, IN_PLACE, Some(clip));
    } else {
        let stroke = Stroke {
            width: 1.5 + 6.0 * random.f32(),
            dash: StrokeDash::new(vec![30.0, 12.0], 0.0).filter(|_| random.u8(..4) == 0),
            ..Stroke::default()
        };
        layer.stroke_path(&path, &paint, &stroke, IN_PLACE, None);
    }
    path
}

fn curve(random: &mut Rng, layer: &Pixmap) -> Path {
    let mut path = PathBuilder::new();
    for _ in 0..random.u8(2..12) {
        let [x, x2] = [(); 2].map(|()| random.f32() * layer.width() as f32);
        let [y, y2] = [(); 2].map(|()| random.f32() * layer.height() as f32);
        path.quad_to(x, y, x2, y2);
    }
    path.finish().unwrap()
}
