use super::*;
impl Network {
    pub fn for_each_expr_mut(&mut self, _: impl FnMut(&mut Expr)) {}
    pub fn forget_class(&mut self, _: ClassId) {}
    pub fn forget_node(&mut self, _: NodeId) {}
    pub fn forget_link(&mut self, _: NodeId, _: NodeId) {}
}
