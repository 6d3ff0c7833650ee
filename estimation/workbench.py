"""What the dashboard and the command use beyond the public names: the steps of ``run`` one by
one, so that each can be cached, and what controls need to offer choices.

It is the only door to the inner modules, and is not public: it may change between releases.
"""

from estimation.checks.ranks import reconciled
from estimation.cost import Cost
from estimation.curves.verdicts import answer as curves_answer
from estimation.curves.verdicts import kinds_answer, types_answer
from estimation.data.assembly.households import Gathered, gather
from estimation.data.assembly.sorting import OTHER
from estimation.data.assembly.sources import (
    Files,
    bare,
    fits,
    is_pattern,
    read_source,
    without_folders,
)
from estimation.data.cells.spans import Span
from estimation.data.examples import EXAMPLES, Example, table_of_example
from estimation.data.examples.template import template
from estimation.data.files.limits import (
    MAX_BYTES,
    allowing_item_files,
    check_bytes,
    reads_item_files,
)
from estimation.data.files.reading import read_table
from estimation.data.spec import DataSpec, Reading
from estimation.data.survey.blanks import blank_question
from estimation.data.survey.life_cycle import COLUMN as LIFE_CYCLE
from estimation.data.survey.sampling import replicate_columns
from estimation.data.survey.survey import Survey, build_survey
from estimation.data.tables.periods import Periods, between
from estimation.data.tables.profile import ColumnProfile, Profile
from estimation.data.tables.table import Table, label
from estimation.demand.analysis import answer as demand_answer
from estimation.findings import finding_of, is_warning
from estimation.progress import reporting
from estimation.rank.basis import CANDIDATES
from estimation.rank.vectors import PriceMenu
from estimation.result import Names
from estimation.study.export import Format, to_json, write_files
from estimation.study.parsing import default_of, parse_study, parse_toml, study_text
from estimation.study.proposal.proposing import propose, propose_files, with_prices
from estimation.study.proposal.roles import paired_prices
from estimation.study.proposal.suitable import Suitable
from estimation.study.proposal.uses import Use, uses_of
from estimation.study.provenance import data_hashes, example_hash, installed_version
from estimation.study.running import SIMULATED, analyse, cost_of, households_frame, options_of
from estimation.study.schema import ANALYSES
from estimation.summary.report import assembled_rows
from estimation.trends.price_bias import NO_RATES
from estimation.welfare.reform import USUAL_CHANGE
from estimation.welfare.wording import moves

__all__ = [
    "ANALYSES",
    "CANDIDATES",
    "EXAMPLES",
    "LIFE_CYCLE",
    "MAX_BYTES",
    "NO_RATES",
    "OTHER",
    "SIMULATED",
    "USUAL_CHANGE",
    "ColumnProfile",
    "Cost",
    "DataSpec",
    "Example",
    "Files",
    "Format",
    "Gathered",
    "Names",
    "Periods",
    "PriceMenu",
    "Profile",
    "Reading",
    "Span",
    "Suitable",
    "Survey",
    "Table",
    "Use",
    "allowing_item_files",
    "analyse",
    "assembled_rows",
    "bare",
    "between",
    "blank_question",
    "build_survey",
    "check_bytes",
    "cost_of",
    "curves_answer",
    "data_hashes",
    "default_of",
    "demand_answer",
    "example_hash",
    "finding_of",
    "fits",
    "gather",
    "households_frame",
    "installed_version",
    "is_pattern",
    "is_warning",
    "kinds_answer",
    "label",
    "moves",
    "options_of",
    "paired_prices",
    "parse_study",
    "parse_toml",
    "propose",
    "propose_files",
    "read_source",
    "read_table",
    "reads_item_files",
    "reconciled",
    "replicate_columns",
    "reporting",
    "study_text",
    "table_of_example",
    "template",
    "to_json",
    "types_answer",
    "uses_of",
    "with_prices",
    "without_folders",
    "write_files",
]
