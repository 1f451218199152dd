"""Users' data files: find one, read the observables from it, and select the sample."""

from partialinfo.data.reading import WORKBOOK_SUFFIXES, find_data_file, read_matrix, read_table
from partialinfo.data.sample import DataSample, demean, select_sample
from partialinfo.data.table import DataTable
from partialinfo.data.variables import table_from_variables

__all__ = [
    "WORKBOOK_SUFFIXES",
    "DataSample",
    "DataTable",
    "demean",
    "find_data_file",
    "read_matrix",
    "read_table",
    "select_sample",
    "table_from_variables",
]
