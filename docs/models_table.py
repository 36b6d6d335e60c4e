"""Prints models.md from the models' declarations. `make docs` stores it."""

from ductref.analytic import Model, models
from ductref.cases.problems import takes_boundary
from ductref.validation.common.wording import window_text

HEAD = """# Models

Generated from the declarations by `make docs`. Options follow the name, as in
`--model film-integral:n1=local,splice=true`. Each model is also a plain function on arrays in
`ductref.analytic`, whose docstring gives its equation and explains its options:

```python
from ductref.analytic import channel_mu, hausen, pipe_modes, pipe_series

print(hausen(graetz=100), pipe_series(x=[0.01, 0.1])["nusselt"])
print(pipe_modes(3).eigenvalues, channel_mu(biot=[0.1, 1, 10]))
```

† marks a formula that was rebuilt from the text around it; see [the papers](papers.md). The
correlations were read second-hand, in public code and notes, and not in their authors' papers.
[Which correlation to trust](correlations.md) measures them. `fitted` is from no book: it is
[a set of formulas that were fitted here](fitted.md).

A model is for a developed flow and one active wall, unless the table says otherwise. On any other
case it is scored only if you name it, with a note of what it ignores. A model of a developing flow
is refused on a developed one. A name stands for the row that suits the case; where two rows do, as
with `shah` on a developing flow, `--quantity` chooses.

| Model | Function | Applies to | Gives | Options | Claimed for | Source |
|---|---|---|---|---|---|---|
"""
FLOWS = {("developing",): ", developing", ("developed", "developing"): ", either flow"}


def row(model: Model) -> str:
    boundaries = (": " + ", ".join(model.boundaries)) * takes_boundary(model.problem)
    assumed = "".join(f", {key} = {value:g}" for key, value in model.assumes.items())
    cells = [
        f"`{model.name}`" + " †" * model.rebuilt,
        f"`{model.function.__name__}`",
        model.problem + FLOWS.get(model.flows, "") + boundaries + assumed,
        "all six" if len(model.quantities) == 6 else ", ".join(model.quantities),
        ", ".join(f"`{name}`" for name in model.options),
        "exact" if model.kind == "exact" else window_text(model.claimed) * bool(model.claimed),
        model.source.partition(":")[0].partition(";")[0],
    ]
    return "| " + " | ".join(cells) + " |\n"


if __name__ == "__main__":
    print(HEAD + "".join(map(row, models())), end="")
