//! Elements, quadrature and operators.
