"""Every table of a design, in the order in which the workbook and pandas give them."""

from msgen.model.display import Table
from msgen.network.rating import Rating
from msgen.report import network_tables, run, sharing_tables
from msgen.report.tables import problem_tables


def design_tables(rating: Rating) -> list[Table]:
    """The design's tables, then the run's, then the problem's. Those with no rows are left out."""
    record = run.run_of(rating.design)
    tables = [
        network_tables.cost_table(rating),
        network_tables.energy_table(rating),
        network_tables.load_table(rating),
        network_tables.unit_table(rating),
        sharing_tables.service_table(rating),
        sharing_tables.saving_table(rating),
        network_tables.match_table(rating, rating.periods),
        network_tables.route_table(rating),
        run.alternatives(record),
        run.history(record),
        run.settings(record),
        *problem_tables(rating.problem),
    ]
    return [table for table in tables if table.rows]
