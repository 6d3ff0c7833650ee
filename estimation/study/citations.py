"""The sources of each analysis, and what identifies a study's data."""

import hashlib
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from estimation.data.examples import table_of_example
from estimation.study.schema import Study

_BLOW = "Blow, L. (2003). Explaining trends in household spending. IFS Working Paper 03/06."
_CHEN = "Chen, P. (2008). Nonparametric local rank test and reverse demand modeling strategy."
_LEE = (
    "Lee, S. K. A note on a method for estimating the linear expenditure system with one "
    "restriction."
)
CITATIONS = {
    "curves": [_BLOW],
    "rank": ["Lewbel (1991), for the rank; Robin and Smith (2000), for the statistic."],
    "local_rank": [_CHEN],
    "factors": [
        "Barigozzi, M. and Moneta, A. (2011). The rank of a system of Engel curves: how many "
        "common factors? Papers on Economics and Evolution 1101."
    ],
    "demand": [_LEE, _BLOW],
    "welfare": [_CHEN, _BLOW],
    "counterfactual": [_BLOW],
    "price_bias": [_BLOW],
    "groups": [
        "Ventura, E. and Satorra, A. (2001). Product expenditure patterns in the ECPF survey: an "
        "analysis using multiple group latent-variables models. Qüestiió 25(1), 93-117."
    ],
}


def example_hash(study: Study) -> dict[str, str]:
    """The SHA-256 of an example's table as CSV, if the study reads one."""
    if not study.data.example:
        return {}
    frame = table_of_example(study.data).frame
    text = frame.to_csv(index=False, lineterminator="\n", float_format="%.10g")
    return {f"example {study.data.example}": hashlib.sha256(text.encode()).hexdigest()}


def data_hashes(study: Study) -> dict[str, str]:
    """The SHA-256 of each of the study's files, by its name."""
    hashes = example_hash(study)
    for source in (study.data, study.data.price_file):
        if source and source.file:
            with Path(source.file).open("rb") as file:
                hashes[Path(source.file).name] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


def installed_version() -> str:
    try:
        return version("engel-explorer")
    except PackageNotFoundError:
        return "(not installed)"
