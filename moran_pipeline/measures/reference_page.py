"""The manual's page of measures, from their declarations. `python -m` on this module prints it."""

from moran_pipeline.measures.declaration import MEASURES, Measure, groups

_INTRODUCTION = """\
# Measures

<!-- Written by `make generated` from the declarations in moran_pipeline/measures. -->

K_i is the count of allele i, π the [stationary law](../explanation/model.md#terms),
π0 the neutral law with the same n and mutation, and Q the kernel. E and E0 are means under π and
π0. Time is in updates. Logarithms are natural, so information is in *nats*, of which one is about
1.44 bits.

A measure marked (i) has the dimension `allele` in a dataset, and the columns `variance_1`,
`variance_2`, … in a table. One marked (i, j) has `other_allele` too, and columns such as
`covariance_1_2`: for i ≤ j if it is symmetric, and otherwise for i ≠ j.

Moments and divergence are always computed. Ask for others under `measures`, by group or by name.
NaN means that a measure is not defined for a model, unless the cell is listed as a
[failure](results.md#failures). You can also [write your own](../how_to/measures.md)."""
_HEAD = "\n| Measure | Units | With `joint: false` | Meaning |\n|---|---|---|---|"
_DISTANCE = """\
## distance

With `reference: III`, or a list of schemes, each divergence measure is computed a second time.
π0 is then the law of that scheme with the point's own n, mutation and fitness. So these measures
tell how much it matters where fitness acts. The scheme need not be among the sweep's own.

| | |
|---|---|
| Variables | `total_variation_vs`, `kl_divergence_vs`, `mean_shift_vs` and so on |
| Dimension | `reference`, after selection and before `allele` |
| Columns | `total_variation_vs_III`, `mean_shift_vs_III_1` |"""


def reference_page() -> str:
    """Return the page as Markdown."""
    sections = [
        "\n".join([f"## {group}", _HEAD, *(_row(m) for m in MEASURES.values() if m.group == group)])
        for group in groups()
    ]
    return "\n\n".join([_INTRODUCTION, *sections, _DISTANCE])


def _row(entry: Measure) -> str:
    indices = ("", " (i)", " (i, j)")[len(entry.dimensions)]
    definition = " ".join((entry.compute.__doc__ or "").split()).replace("|", r"\|")
    marginal = "no" if entry.needs == "joint" else "yes"
    return f"| `{entry.name}`{indices} | {entry.units} | {marginal} | {definition} |"


if __name__ == "__main__":
    print(reference_page())
