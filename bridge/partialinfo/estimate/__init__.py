"""From any log density to its mode, Hessian, draws and marginal density."""
