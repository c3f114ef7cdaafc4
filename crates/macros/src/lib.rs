//! Vector code must be inlined into the function that enables its instructions, and should fuse its products.
//! These attributes see to both: in what they cover, `a * b + c` is one instruction, and `(a * b) + c` two.

use proc_macro::TokenStream;
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, ExprBinary, ImplItemFn, Item, ItemFn, parse_macro_input, parse_quote};

/// On a function of vectors, or on an `impl` of such.
#[proc_macro_attribute]
pub fn formula(_: TokenStream, item: TokenStream) -> TokenStream {
    rewrite(item, true)
}

/// On a function or an `impl` that runs passes. Its kernels are its `move` closures.
#[proc_macro_attribute]
pub fn kernels(_: TokenStream, item: TokenStream) -> TokenStream {
    rewrite(item, false)
}

fn rewrite(item: TokenStream, is_vector_code: bool) -> TokenStream {
    // A method parses as a function does.
    let mut item = parse_macro_input!(item as Item);
    Rewriter { is_vector_code }.visit_item_mut(&mut item);
    item.into_token_stream().into()
}

struct Rewriter {
    is_vector_code: bool,
}

impl VisitMut for Rewriter {
    fn visit_item_fn_mut(&mut self, function: &mut ItemFn) {
        function.attrs.extend(self.is_vector_code.then(|| parse_quote!(#[inline(always)])));
        visit_mut::visit_item_fn_mut(self, function);
    }

    fn visit_impl_item_fn_mut(&mut self, function: &mut ImplItemFn) {
        function.attrs.extend(self.is_vector_code.then(|| parse_quote!(#[inline(always)])));
        visit_mut::visit_impl_item_fn_mut(self, function);
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let is_kernel = matches!(expression, Expr::Closure(closure) if closure.capture.is_some());
        let mut inner = Self { is_vector_code: self.is_vector_code || is_kernel };
        visit_mut::visit_expr_mut(&mut inner, expression);
        let replacement = match &*expression {
            Expr::Closure(closure) if inner.is_vector_code => Some(parse_quote!({ #[inline(always)] #closure })),
            Expr::Binary(sum) if inner.is_vector_code => fused(sum),
            _ => None,
        };
        replacement.into_iter().for_each(|replacement| *expression = replacement);
    }
}

fn fused(ExprBinary { left, op, right, .. }: &ExprBinary) -> Option<Expr> {
    let factors = |term: &Expr| match term {
        Expr::Binary(ExprBinary { left, op: BinOp::Mul(_), right, .. }) => Some((bare(left), bare(right))),
        _ => None,
    };
    let (products, left, right) = ((factors(left), op, factors(right)), bare(left), bare(right));
    let fused: syn::Path = parse_quote!(::fluctfem_engine::simd::Fused);
    Some(match products {
        (_, BinOp::Add(_), Some((a, b))) => parse_quote!(#fused::product_plus(#a, #b, #left)),
        (_, BinOp::Sub(_), Some((a, b))) => parse_quote!(#fused::product_from(#a, #b, #left)),
        (_, BinOp::AddAssign(_), Some((a, b))) => parse_quote!(#left = #fused::product_plus(#a, #b, #left)),
        (_, BinOp::SubAssign(_), Some((a, b))) => parse_quote!(#left = #fused::product_from(#a, #b, #left)),
        (Some((a, b)), BinOp::Add(_), None) => parse_quote!(#fused::product_plus(#a, #b, #right)),
        (Some((a, b)), BinOp::Sub(_), None) => parse_quote!(#fused::product_plus(#a, #b, -(#right))),
        _ => return None,
    })
}

/// Without the parentheses that an argument does not need.
fn bare(operand: &Expr) -> Expr {
    if let Expr::Paren(inner) = operand { (*inner.expr).clone() } else { operand.clone() }
}
