"""Internal. Runs in; tables, comparisons and figures out. Seaborn is imported only to draw."""

from mimoexp.report.figures import write_figures
from mimoexp.report.grouping import split_curves, varying
from mimoexp.report.table import results_table, write_csv

__all__ = ["results_table", "split_curves", "varying", "write_csv", "write_figures"]
