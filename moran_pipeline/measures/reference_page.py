"""The manual's page of measures, from their declarations. `python -m` on this module prints it."""

from moran_pipeline.measures.declaration import MEASURES, Measure, groups

_INTRODUCTION = """\
# Measures

<!-- Written by `make generated` from the declarations in moran_pipeline/measures. -->

A *measure* is a number that is computed at each point of a sweep. The groups `moments` and
`divergence` are computed with every law. To get others, list their groups or their names under the
key `measures`. You can also [write your own](../how_to/measures.md).

On this page, K_i is the count of allele i, and π is the
[stationary law](../explanation/model.md#terms). π0 is the neutral law with the same n and mutation,
and E and E0 are means under π and π0. Q(x,y) is the chance that one update leads from state x to
state y. Time is counted in updates. Logarithms are natural, so information is in *nats*. One nat is
about 1.44 bits.

A measure marked (i) has a value for each allele. A table has columns such as `variance_1` and
`variance_2` for it, and a dataset has the dimension `allele`. A measure marked (i, j) has a value
for each pair, with columns such as `covariance_1_2` and the further dimension `other_allele`. A
table has the pairs i ≤ j if the measure is symmetric, and otherwise the pairs i ≠ j.

NaN means that a measure is not defined for a model, unless the results list it as a
[failure](results.md#failures). The third column below says whether a measure is available with
`joint: false`, which computes only the law of each allele's count."""
_HEAD = "\n| Measure | Units | With `joint: false` | Meaning |\n|---|---|---|---|"
_DISTANCE = """\
## distance

With `reference: III`, or a list of schemes, each divergence measure is computed a second time.
π0 is then the law of that scheme with the point's own n, mutation and fitness. So these measures
tell how much it matters where fitness acts. The scheme need not be among the sweep's own.

| In the results | The distances have |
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
