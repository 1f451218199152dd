"""From typed results to the fields of `oo_`, and to the tables and figures that Dynare shows."""
