"""A study in a real kernel."""

import nbformat
import pytest
from nbclient import NotebookClient
from small_runs import QUICK

CELLS = [
    f"import mimoexp\nresults = mimoexp.study({[*QUICK, 'snr=0,5']}, track=False)",
    "results",
    "results.plot()",
]


@pytest.mark.slow
def test_a_notebook_gets_a_bar_that_goes_away_a_table_and_one_figure(lab):
    sent = []

    class Listening(NotebookClient):
        def process_message(self, msg, cell, cell_index):
            sent.append(msg["content"].get("data", {}).get("text/html", ""))
            return super().process_message(msg, cell, cell_index)

    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    Listening(notebook, timeout=600).execute()
    study, table, figure = ([o.data for o in c.outputs if "data" in o] for c in notebook.cells)
    assert any("<progress" in html and "of 2 runs" in html for html in sent)
    assert [each["text/html"] for each in study] == [""]
    assert table[0]["text/html"].count("<tr") == 3 and "mse" in table[0]["text/plain"]
    assert ["image/png" in each for each in figure] == [True]
