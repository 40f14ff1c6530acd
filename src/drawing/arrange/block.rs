//! Nodes that have been laid out, and now move together.

use emath::{Pos2, Rect, Vec2, pos2, vec2};

/// The shape of the page or screen to fill.
pub const PAGE: Vec2 = vec2(16.0, 9.0);
/// The editor's grid.
const GRID: f32 = 10.0;

#[derive(Clone, Copy)]
pub struct Member {
    pub node: usize,
    pub at: Pos2,
    pub flipped: bool,
}

#[derive(Clone)]
pub struct Block {
    pub members: Vec<Member>,
    pub room: Rect,
}

pub fn on_grid(value: f32) -> f32 {
    (value / GRID).round() * GRID
}

/// The least rectangle round it that has its sides on the grid.
pub fn out_to_grid(rect: Rect) -> Rect {
    Rect::from_min_max((rect.min / GRID).floor() * GRID, (rect.max / GRID).ceil() * GRID)
}

fn mirrored(rect: Rect) -> Rect {
    Rect::from_x_y_ranges(-rect.right()..=-rect.left(), rect.y_range())
}

impl Block {
    pub const EMPTY: Self = Self { members: Vec::new(), room: Rect::NOTHING };

    /// With room to face either way.
    pub fn of(node: usize, room: Rect) -> Self {
        let members = vec![Member { node, at: Pos2::ZERO, flipped: false }];
        Self { members, room: out_to_grid(room.union(mirrored(room))) }
    }

    /// Jobs then pass it from right to left.
    pub fn turn(&mut self) {
        self.room = mirrored(self.room);
        self.members.iter_mut().for_each(|member| (member.at.x, member.flipped) = (-member.at.x, !member.flipped));
    }

    pub fn add(&mut self, other: &Self, shift: Vec2) {
        self.room = self.room.union(other.room.translate(shift));
        self.members.extend(other.members.iter().map(|member| Member { at: member.at + shift, ..*member }));
    }

    /// In rows, as words on a page of that shape.
    pub fn packed(blocks: &[Self], gap: Vec2, page: Vec2) -> Self {
        let sizes: Vec<Vec2> = blocks.iter().map(|block| block.room.size() + gap).collect();
        let corners = |width: f32| {
            let (mut corner, mut bottom) = (Pos2::ZERO, 0.0_f32);
            sizes.iter().map(move |size| {
                if corner.x + size.x > width {
                    corner = pos2(0.0, bottom);
                }
                bottom = bottom.max(corner.y + size.y);
                corner.x += size.x;
                Rect::from_min_size(corner - vec2(size.x, 0.0), *size)
            })
        };
        let widest = sizes.iter().map(|size| size.x).fold(0.0, f32::max);
        let ideal = (sizes.iter().map(|size| size.x * size.y).sum::<f32>() * page.x / page.y).sqrt();
        let scale = |width: &f32| (corners(*width).fold(Rect::NOTHING, Rect::union).size() / page).max_elem();
        let widths = (7..=16).map(|tenths| widest.max(ideal * tenths as f32 / 10.0));
        let width = widths.min_by(|a, b| scale(a).total_cmp(&scale(b))).unwrap_or(widest);
        let mut whole = Self::EMPTY;
        blocks.iter().zip(corners(width)).for_each(|(block, cell)| whole.add(block, cell.min - block.room.min));
        whole
    }
}
