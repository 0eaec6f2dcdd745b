"""The manual's page of measures, from their declarations. `python -m` on this module prints it."""

from moran_pipeline.measures.declaration import Measure, groups, select_measures

_INTRODUCTION = """\
# Measures

<!-- Written by `make generated` from the declarations in moran_pipeline/measures. -->

K_i is the count of allele i, π the stationary law, π0 the neutral law with the same n and α, and Q
the kernel. Time is counted in updates, and logarithms are natural.

A measure marked (i) has the dimension `allele` in a dataset, and the columns `variance_1`,
`variance_2`, … in a table. One marked (i, j) has `other_allele` too, and columns such as
`covariance_1_2`: for i ≤ j if it is symmetric, and otherwise for i ≠ j.

Moments and divergence are always computed. Ask for others under `measures`, by group or by name.
NaN means that a measure is not defined for a model, unless the cell is listed as a
[failure](results.md#failures)."""


def reference_page() -> str:
    """Return the page as Markdown."""
    sections = [
        f"## {group}\n\n| Measure | Units | Definition |\n|---|---|---|\n"
        + "\n".join(map(_row, select_measures(group)))
        for group in groups()
    ]
    return "\n\n".join([_INTRODUCTION, *sections])


def _row(entry: Measure) -> str:
    indices = ("", " (i)", " (i, j)")[len(entry.dimensions)]
    definition = " ".join((entry.compute.__doc__ or "").split()).replace("|", r"\|")
    return f"| `{entry.name}`{indices} | {entry.units} | {definition} |"


if __name__ == "__main__":
    print(reference_page())
