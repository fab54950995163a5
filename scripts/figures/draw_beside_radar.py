"""Draw a simulated storm beside a map of real radar, as the report does.

python scripts/figures/draw_beside_radar.py MODEL.json RADAR.nc

The README's picture is of the default fit to Franconia's gauges. Its radar is DWD's RADKLIM-YW for
10 to 20 May 2018, which is open data that must be credited.
"""

import io
import sys
import warnings
from pathlib import Path

from PIL import Image

import rainband as rb
from rainband.analysis.validation.storm_maps import map_reach, storm_maps
from rainband.catchment.catchment import Catchment
from rainband.report.figures.storm import storm_frames

PICTURE = Path(__file__).parents[2] / "docs/images/storm.png"
CREDIT = "The simulated rain is synthetic. Data basis: Deutscher Wetterdienst, own processing."

if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    model, source = rb.load_model(sys.argv[1]), Catchment.open(sys.argv[2])
    reach = map_reach(model)
    radar = source.radar_map(source.observe(), reach)
    figure = storm_frames(storm_maps(model, radar), radar, reach, model.network)
    figure.supxlabel(CREDIT, fontsize=8, color="#595959")
    figure.savefig(image := io.BytesIO(), dpi=100)
    # The maps share one ramp, so a palette loses nothing that shows and saves most of the bytes.
    Image.open(image).convert("RGB").quantize(256).save(PICTURE, optimize=True)
