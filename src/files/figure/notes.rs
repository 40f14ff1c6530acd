//! Placing a plot's notes where they can be read.

use emath::{Pos2, Rect, vec2};

use super::{Frame, Outline, Shape, Text};

/// Past this many notes, they keep clear of each other only.
const FEW: usize = 40;

/// Each note at the first of its places that is clear of the bars and the lines, or else of the other notes. With none,
/// it is left out.
pub fn placed(notes: Vec<Vec<Text>>, shapes: &[Shape], frame: Frame) -> Vec<Text> {
    let heeded = if notes.len() <= FEW { shapes } else { &[] };
    let lines = heeded
        .iter()
        .filter_map(|shape| if let Shape::Stroke(Outline::Open(spots), _) = shape { Some(spots) } else { None });
    let pieces: Vec<[Pos2; 2]> =
        lines.flat_map(|spots| spots.windows(2)).map(|pair| [pair[0].into(), pair[1].into()]).collect();
    let bar = |shape: &Shape| match shape {
        Shape::Fill(Outline::Closed(corners), _, opacity) if *opacity > 0.5 => {
            Some(Rect::from_points(&Vec::from_iter(corners.iter().map(Pos2::from))))
        }
        _ => None,
    };
    let bars: Vec<Rect> = heeded.iter().filter_map(bar).collect();
    let mut placed: Vec<(Text, Rect)> = Vec::new();
    for places in notes {
        let with_room = |text: Text| {
            let corner = Pos2::from(text.at) + vec2(text.offset()[0], -0.5 * text.size);
            let room = Rect::from_min_size(corner, vec2(text.width(), text.size));
            (text, room)
        };
        let is_free = |(_, room): &(Text, Rect)| {
            frame.holds(room.min.into())
                && frame.holds(room.max.into())
                && !placed.iter().any(|(_, other)| other.intersects(*room))
        };
        let free = places.into_iter().map(with_room).filter(is_free);
        let best = free.min_by_key(|(_, room)| {
            (bars.iter().any(|bar| bar.intersects(*room)), pieces.iter().any(|piece| crosses(*piece, *room)))
        });
        placed.extend(best);
    }
    placed.into_iter().map(|(text, _)| text).collect()
}

fn crosses([from, to]: [Pos2; 2], room: Rect) -> bool {
    let sides = [room.left_top(), room.right_top(), room.left_bottom(), room.right_bottom()]
        .map(|corner| (corner - from).dot((to - from).rot90()));
    Rect::from_two_pos(from, to).intersects(room)
        && sides.iter().any(|side| *side <= 0.0)
        && sides.iter().any(|side| *side >= 0.0)
}
