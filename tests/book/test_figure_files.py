import matplotlib
import matplotlib.pyplot as plt
import pytest

from noisyneuron.compendium import plots
from noisyneuron.compendium.figure_files import drawn_as_png


@pytest.mark.parametrize("values", [[0, 3e-9], [1000.001, 1000.002]])
def test_a_title_clears_the_multiplier_or_offset_of_its_axis(values):
    with matplotlib.rc_context():
        plots.use_style()
        figure, axes = plots.panels(1, 2)
        axes[0].plot(values)
        title = axes[0].set_title("a weak response")
        drawn_as_png(figure)
        offset = axes[0].yaxis.get_offset_text()
        assert offset.get_text()
        assert not title.get_window_extent().overlaps(offset.get_window_extent())
        assert title.get_window_extent().y1 <= figure.bbox.y1
        plt.close(figure)
