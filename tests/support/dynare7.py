"""Rearranging what Dynare 5 or 6 generated for `model` into the layout of Dynare 7.

Dynare 6's own sparse functions are moved. Dynare 5 has none, so its dense ones are rewritten in their notation.
"""

import re
import shutil

import numpy as np

_FORWARD = "function varargout = {0}(varargin)\n[varargout{{1:nargout}}] = model.{0}(varargin{{:}});\nend\n"
_STATIC_OF_DYNARE_5 = """function [residual, g1] = static(y, x, params)
global M_
residual = model.static_resid(y, x, params);
g1 = full(model.static_g1(y, x, params, M_.static_g1_sparse_rowval, M_.static_g1_sparse_colval, []));
end
"""


def rearrange(package, incidence):
    """Leave only sparse functions, in `package` itself. Whatever the running Dynare needs forwards to them."""
    sparse = package / "+sparse"
    if sparse.is_dir():
        files = {file.name: file.read_text().replace("model.sparse.", "model.") for file in sparse.glob("*.m")}
        files |= {f"+sparse/{name}.m": _FORWARD.format(name) for name in ("static_resid", "static_g1")}
        shutil.rmtree(sparse)
        sparse.mkdir()
    else:
        files = {"static.m": _STATIC_OF_DYNARE_5}
        files |= _as_sparse(package, "static", list(range(1, incidence.shape[1] + 1)))
        files |= _as_sparse(package, "dynamic", (np.flatnonzero(incidence) + 1).tolist(), incidence.size)
    for dense in [*package.glob("static*.m"), *package.glob("dynamic*.m")]:
        dense.unlink()
    for name, text in files.items():
        (package / name).write_text(text)


def _as_sparse(package, kind, places, width=None):
    """`places` has the sparse number of each dense one, and the shocks follow `width`."""
    inputs = "y, x, params, steady_state" if kind == "dynamic" else "y, x, params"

    def body(stem):
        text = (package / f"{kind}_{stem}.m").read_text()
        text = re.sub(r"\by\((\d+)\)", lambda y: f"y({places[int(y[1]) - 1]})", text.replace("x(it_, ", "x("))
        return re.findall(r"^ *((?:T\(\d+\)|g1\(\d+,\d+\)|residual\(\d+\)|[lr]hs) ?=.*)$", text, re.MULTILINE)

    rows, columns, values = [], [], []
    for line in reversed(body("g1")):
        row, column, value = re.fullmatch(r"g1\((\d+),(\d+)\)=(.*)", line).groups()
        rows.append(row)
        columns.append(
            str(places[int(column) - 1] if int(column) <= len(places) else width + int(column) - len(places))
        )
        values.append(f"g1_v({len(rows)})={value}")
    driver = package / "driver.m"
    pattern = {"rowval": rows, "colval": columns, "colptr": []}
    settings = "".join(f"M_.{kind}_g1_sparse_{key} = int32([{' '.join(pattern[key])} ]);\n" for key in pattern)
    driver.write_text(driver.read_text().replace("M_.params = NaN", settings + "M_.params = NaN"))
    count = max(map(int, rows))

    def function(stem, outputs, more_inputs, *lines):
        return "\n".join([f"function [{outputs}] = {kind}_{stem}({inputs}{more_inputs})", *lines, "end", ""])

    def temporaries(stem):
        return f"[T_order, T] = model.{kind}_{stem}_tt({inputs}, -1, []);"

    matrix = f"g1 = sparse(sparse_rowval, sparse_colval, g1_v, {count}, {max(map(int, columns))});"
    return {
        f"{kind}_resid_tt.m": function("resid_tt", "T_order, T", ", T_order, T", *body("resid_tt")),
        f"{kind}_g1_tt.m": function("g1_tt", "T_order, T", ", T_order, T", temporaries("resid"), *body("g1_tt")),
        f"{kind}_resid.m": function(
            "resid", "residual", "", temporaries("resid"), f"residual = NaN({count}, 1);", *body("resid")
        ),
        f"{kind}_g1.m": function(
            "g1", "g1", ", sparse_rowval, sparse_colval, sparse_colptr", temporaries("g1"), *values, matrix
        ),
    }
